import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PAGES, ROOT } from './pages.js';

const withoutBlocks = (text) => text.replace(/^ *```[\s\S]*?^ *```/gm, '');

/** The targets of Markdown links and of HTML images, but for those on other sites. */
const localLinksOf = (text) =>
  withoutBlocks(text)
    .replace(/`[^`\n]*`/g, 'code')
    .match(/(?<=\]\(|<img src=")(?![a-z]+:)[^)"\s]+/g) ?? [];

/** As GitHub names them: a repeated heading gets a number. */
function anchorsOf(text) {
  const names = (withoutBlocks(text).match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
    heading
      .toLowerCase()
      .replace(/\]\([^)]*\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, index) => {
    const repeats = names.slice(0, index).filter((earlier) => earlier === name).length;
    return repeats > 0 ? `${name}-${repeats}` : name;
  });
}

function resolves(page, link) {
  const [path, anchor] = link.split('#');
  const file = path ? join(ROOT, dirname(page), path) : join(ROOT, page);
  if (!existsSync(file)) return false;
  return !anchor || !file.endsWith('.md') || anchorsOf(readFileSync(file, 'utf8')).includes(anchor);
}

test('a missing page and a missing heading are both noticed', () => {
  const links = localLinksOf('[a](#suretick) [b](#no-such) [c](no-such.md) [d](https://a.example) `[e](f)`');
  expect(links.map((link) => resolves('README.md', link))).toEqual([true, false, false]);
});

test.each(PAGES)('the links and anchors of $path resolve', ({ path, text }) => {
  expect(localLinksOf(text).filter((link) => !resolves(path, link))).toEqual([]);
});

// On npm, a README stands without the rest of the repository.
test.each(PAGES.filter(({ path }) => /^(packages|apps)\b/.test(path)))(
  '$path says how to install its package, and links to no other file',
  ({ text }) => {
    expect(text).toMatch(new RegExp(`npm install .*${/^# (\S+)/.exec(text)[1]}`));
    expect(localLinksOf(text).filter((link) => !link.startsWith('#'))).toEqual([]);
  },
);
