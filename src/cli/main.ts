#!/usr/bin/env node
import { bundledServe } from './bundle.ts';

const { runProgram } = (process.argv[2] === 'serve' && bundledServe()) || (await import('./program.ts'));
// The bundle cannot import a module, so it is given the way to other commands.
await runProgram(async (name) => (await import('./command.ts')).loadCommand(name));
