import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Program, parseSync } from 'oxc-parser';
import { readText } from './files.js';
import type { Workspace, WorkspacePackage } from './workspace.js';

const CODE_FILE = /\.[cm]?[jt]sx?$/;
const GENERATED_FOLDERS = new Set(['node_modules', 'dist', '.turbo', '.cache']);

export interface SourceFile {
  readonly owner: WorkspacePackage;
  /** From the workspace's root, with forward slashes. */
  readonly path: string;
  /** Whether users run it: it is under `src/` in a library or an app. */
  readonly isShipped: boolean;
  readonly text: string;
  readonly program: Program;
  readonly syntaxError: string | undefined;
}

/** Parses all the code of every package, tests included. */
export function readSourceFiles({ root, packages }: Workspace): SourceFile[] {
  return packages.flatMap((owner) =>
    listCode(root, owner.folder).map((path) => {
      const text = readText(join(root, path));
      const { program, errors } = parseSync(path, text, { preserveParens: false });
      const isShipped = owner.group !== 'tools' && path.startsWith(`${owner.folder}/src/`);
      return { owner, path, isShipped, text, program, syntaxError: errors[0]?.message };
    }),
  );
}

function listCode(root: string, folder: string): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (GENERATED_FOLDERS.has(entry.name) && !folder.split('/').includes('src')) return [];
    if (entry.isDirectory()) return listCode(root, path);
    return CODE_FILE.test(entry.name) ? [path] : [];
  });
}

/** `path:line` of a syntax node. */
export function locate(file: SourceFile, node: { readonly start: number }): string {
  return `${file.path}:${file.text.slice(0, node.start).split('\n').length}`;
}

/** A file that does not parse would otherwise pass every check. */
export function checkSyntax(files: readonly SourceFile[]): string[] {
  return files.flatMap(({ path, syntaxError }) =>
    syntaxError ? [`${path}: does not parse: ${syntaxError}`] : [],
  );
}
