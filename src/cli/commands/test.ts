import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { type CaseFile, readCaseFile } from '../../cases/case-file.ts';
import { Coverage } from '../../cases/coverage.ts';
import { describeTests, formatJunit } from '../../cases/report.ts';
import { type CaseResult, runCases, serviceWarnings } from '../../cases/run-cases.ts';
import { asJson, asLines } from '../../explain/wording.ts';
import { optional, text, toggle } from '../../settings/setting.ts';
import { UsageError } from '../../settings/usage-error.ts';
import { defineCommand } from '../command.ts';
import { decisionSettings } from '../settings/decision.ts';
import { openPolicy, outputSettings, policySourceSettings } from '../settings/policy-source.ts';

export default defineCommand({
  summary: 'Runs test cases against a policy.',
  arguments: { '<files...>': 'Files of cases, in YAML or JSON.' },
  settings: {
    ...policySourceSettings,
    junit: optional(text('FILE'), 'Also writes the results to this file, as JUnit XML.'),
    requireCoverage: toggle('Fails if a permission or a guard is covered by no case.'),
    ...decisionSettings,
    ...outputSettings,
  },
  async run(values, paths) {
    const files = await readAll(paths);
    if (values.junit !== undefined) {
      const inputs = [...paths, values.policy, ...files.map((file) => file.policy)];
      // `doorward test --junit *.test.yaml` would otherwise overwrite the first of them.
      if (/\.(ya?ml|json)$/i.test(values.junit) || inputs.includes(values.junit)) {
        throw new UsageError(`--junit would overwrite ${values.junit} with XML; name another file`);
      }
    }
    const named = files.flatMap((file) => file.policy ?? []);
    if (new Set(named.map((path) => resolve(path))).size > 1) {
      throw new UsageError(`the files name different policies (${[...new Set(named)].join(', ')}); test one at a time`);
    }
    const policy = await openPolicy(values, named[0]);
    for (const warning of files.flatMap((file) => [...serviceWarnings(file, policy)]))
      console.error(`warning: ${warning}`);
    const coverage = new Coverage(policy, values);
    let cases: CaseResult[] = [];
    for (const file of files) cases = cases.concat(await runCases(file, policy, values, coverage));

    const failed = cases.filter((result) => !result.passed).length;
    const report = { passed: cases.length - failed, failed, coverage: coverage.report(), cases };
    process.stdout.write(values.json ? asJson(report) : asLines(describeTests(report)));
    if (values.junit !== undefined) {
      await mkdir(dirname(values.junit), { recursive: true });
      await writeFile(values.junit, formatJunit(report));
    }
    const gaps = Object.values(report.coverage).some(({ uncovered }) => uncovered.length > 0);
    return failed > 0 || (values.requireCoverage && gaps) ? 1 : 0;
  },
});

/** Throws one error for the problems of all the files. */
async function readAll(paths: readonly string[]): Promise<CaseFile[]> {
  const files: CaseFile[] = [];
  const faults: string[] = [];
  for (const path of new Set(paths)) {
    await readCaseFile(path).then(
      (file) => files.push(file),
      (error: Error) => faults.push(error.message),
    );
  }
  if (faults.length > 0) throw new Error(faults.join('\n'));
  return files;
}
