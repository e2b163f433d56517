export { eventually } from '../../dev/services/wait.ts';
