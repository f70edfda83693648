// Usage: tsx tools/checks/src/main.ts [WORKSPACE]. The packages must be built.
import { fileURLToPath } from 'node:url';
import { checkCaptures } from './captures.js';
import { checkClockReads } from './clock-reads.js';
import { checkCycles } from './cycles.js';
import { checkDependencies } from './dependencies.js';
import { checkDocComments } from './doc-comments.js';
import { UnreadableFileError } from './files.js';
import { checkImports } from './imports.js';
import { checkLeapLists } from './leap-lists.js';
import { checkLockfile } from './lockfile.js';
import { checkPortableEntries } from './portable-entries.js';
import { checkSyntax, readSourceFiles } from './source-files.js';
import { checkUniformity } from './uniformity.js';
import { readWorkspace } from './workspace.js';

async function passesChecks(root: string): Promise<boolean> {
  const workspace = readWorkspace(root);
  const files = readSourceFiles(workspace);
  const captures = checkCaptures(root);
  const leapLists = checkLeapLists(root);
  const violations = [
    ...checkSyntax(files),
    ...checkDependencies(workspace),
    ...checkImports(workspace, files),
    ...checkCycles(files),
    ...checkDocComments(workspace),
    ...(await checkPortableEntries(workspace)),
    ...checkClockReads(files),
    ...checkUniformity(workspace),
    ...checkLockfile(root),
    ...captures.violations,
    ...leapLists.violations,
  ];

  for (const violation of violations) console.log(violation);
  console.log(captures.summary);
  console.log(leapLists.summary);
  console.log(
    `Packages: ${workspace.packages.length}. Files: ${files.length}. Violations: ${violations.length}.`,
  );
  return violations.length === 0;
}

try {
  const root = process.argv[2] ?? fileURLToPath(new URL('../../..', import.meta.url));
  process.exitCode = (await passesChecks(root)) ? 0 : 1;
} catch (error) {
  if (!(error instanceof UnreadableFileError)) throw error;
  console.log(error.message);
  process.exitCode = 1;
}
