import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { repoPath } from '../dev/services/paths.ts';

const RESULTS_DIR = repoPath('.cache', 'bench');
const FILE = `${RESULTS_DIR}/figures.json`;

/** Each figure's value in each round. Names start with the measure that took them. */
export type Figures = Record<string, number[]>;

/** Notes one round's value. */
export type Note = (name: string, value: number) => void;

export function quantile(values: readonly number[], share: number): number {
  const sorted = [...values].sort((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))] ?? Number.NaN;
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

export const loadFigures = (): Figures => (existsSync(FILE) ? JSON.parse(readFileSync(FILE, 'utf8')) : {});

/** Replaces all of one measure's figures, so that no ratio mixes two runs. */
export function saveFigures(measure: string, figures: Figures): void {
  const others = Object.entries(loadFigures()).filter(([name]) => !name.startsWith(`${measure} `));
  mkdirSync(RESULTS_DIR, { recursive: true });
  writeFileSync(FILE, JSON.stringify({ ...Object.fromEntries(others), ...figures }, null, 1));
}
