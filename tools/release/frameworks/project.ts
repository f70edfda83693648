import { join } from 'node:path';
import { inject } from 'vitest';
import { publishedPackages, ROOT } from '../src/published.js';
import { specifiersOf } from '../test/installed.js';
import { writeFiles } from '../test/scratch.js';

export const { scratch, project, tarballs, servers, ca } = inject('installed');

export const SPECIFIERS = publishedPackages(ROOT).flatMap(specifiersOf);

export const bin = (name) => join(project, 'node_modules/.bin', name);

/** A folder with no settings of its own, which sees the installed packages. */
export const folder = (name, files) =>
  writeFiles(join(project, name), { 'package.json': { private: true }, ...files });

/** Source text. The server serves this machine's clock, so a right reading holds what `Date` says. */
export const HOLDS_THE_TIME = `async function holdsTheTime(clock) {
  await clock.ready({ timeout: 120000 });
  const before = Date.now();
  const { earliest, latest } = clock.now();
  return earliest.epochMilliseconds <= Date.now() && latest.epochMilliseconds >= before;
}`;
