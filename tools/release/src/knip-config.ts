// Usage: npm run knip
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KnipConfig } from 'knip';
import { ROOT } from './published.js';

const rootManifest = readFileSync(join(ROOT, 'package.json'), 'utf8');

/** A tool's programs are named in the root's scripts, or begin by saying how to run them. */
function programsOf(tool: string): string[] {
  const isProgram = (file: string): boolean =>
    rootManifest.includes(file) || readFileSync(join(ROOT, file), 'utf8').startsWith('// Usage:');
  return ['', ...readdirSync(join(ROOT, tool))]
    .map((suite) => join(suite, 'src'))
    .filter((source) => existsSync(join(ROOT, tool, source)))
    .flatMap((source) =>
      readdirSync(join(ROOT, tool, source), { recursive: true, encoding: 'utf8' }).map((file) =>
        join(source, file),
      ),
    )
    .filter((file) => file.endsWith('.ts') && isProgram(`${tool}/${file}`));
}

// Programs held in strings use the workspace's packages, and declaring one makes turbo build it first.
const USED_BY_PATH = [/^@suretick\//, 'tsx', '@arethetypeswrong/cli', 'publint', 'verdaccio'];

const tools = readdirSync(join(ROOT, 'tools'))
  .map((name) => `tools/${name}`)
  .filter((tool) => existsSync(join(ROOT, tool, 'package.json')));

// knip finds the entries of packages and apps in `exports` and `bin`.
const config: KnipConfig = {
  // With isolatedDeclarations, a type in an exported signature is exported too.
  ignoreExportsUsedInFile: { interface: true, type: true },
  // Scripts run tools through tools/setup/run.mjs, and tests run the system's own.
  exclude: ['binaries'],
  workspaces: {
    '.': { entry: ['tools/setup/*.mjs'], ignoreDependencies: ['@biomejs/biome', 'tsx', 'turbo'] },
    'examples/*': { entry: ['test/*.mjs'] },
    'apps/*': { entry: ['page/main.ts'] },
    ...Object.fromEntries(
      tools.map((tool) => [
        tool,
        {
          entry: [
            ...programsOf(tool),
            'src/probes/*.ts',
            '**/test/*.{mjs,test.ts}',
            '*/vitest.config.ts',
            'frameworks/{install-tools,*.test}.ts',
            '*/src/global-setup.ts',
          ],
          // The docs' examples import what that tool declares.
          ignoreDependencies: tool === 'tools/end-to-end' ? [/./] : USED_BY_PATH,
        },
      ]),
    ),
  },
};

export default config;
