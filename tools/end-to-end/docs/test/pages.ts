import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));

const inside = (folder, file = '') => readdirSync(join(ROOT, folder)).map((name) => join(folder, name, file));

export const PAGES = [
  'README.md',
  ...inside('docs'),
  ...inside('packages', 'README.md'),
  ...inside('apps', 'README.md'),
]
  .filter((path) => path.endsWith('.md') && existsSync(join(ROOT, path)))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));

export function blocksOf(languages) {
  return PAGES.flatMap(({ path, text }) =>
    [...text.matchAll(/^```(\w+)\n([\s\S]*?)^```/gm)]
      .filter(([, language]) => languages.includes(language))
      .map(([, , code], index) => ({ name: `${path} ${index + 1}`, code })),
  );
}
