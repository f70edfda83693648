import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from './files.js';
import type { Workspace } from './workspace.js';

/** API Extractor marks each declaration that has no doc comment, and `npm run api` keeps its reports current. */
export function checkDocComments({ root, packages }: Workspace): string[] {
  return packages
    .map(({ folder }) => `${folder}/api`)
    .filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`))
    .flatMap((path) =>
      readText(join(root, path))
        .split('\n')
        .flatMap((line, index, lines) =>
          line.includes('(undocumented)')
            ? [`${path}:${index + 2}: has no doc comment: ${lines[index + 1]?.trim()}`]
            : [],
        ),
    );
}
