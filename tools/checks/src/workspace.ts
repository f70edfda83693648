import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readJsonObject, readText } from './files.js';

type Strings = Readonly<Record<string, string>>;

export type ExportTarget = string | null | { readonly [condition: string]: ExportTarget };

export interface Manifest {
  readonly name?: string;
  readonly private?: boolean;
  readonly type?: string;
  readonly license?: string;
  readonly engines?: Strings;
  readonly files?: readonly string[];
  readonly sideEffects?: boolean;
  readonly scripts?: Strings;
  readonly bin?: Strings;
  readonly exports?: Readonly<Record<string, ExportTarget>>;
  readonly dependencies?: Strings;
  readonly peerDependencies?: Strings;
  readonly optionalDependencies?: Strings;
  readonly devDependencies?: Strings;
}

const GROUPS = ['packages', 'apps', 'examples', 'tools'] as const;

export interface WorkspacePackage {
  readonly name: string;
  readonly group: (typeof GROUPS)[number];
  /** From the workspace's root, with forward slashes. */
  readonly folder: string;
  readonly manifest: Manifest;
}

export interface Workspace {
  readonly root: string;
  readonly manifest: Manifest;
  readonly packages: readonly WorkspacePackage[];
}

export function readWorkspace(root: string): Workspace {
  const packages: WorkspacePackage[] = [];
  const excluded = excludedFolders(root);
  for (const group of GROUPS.filter((name) => existsSync(join(root, name)))) {
    for (const entry of readdirSync(join(root, group)).sort()) {
      const folder = `${group}/${entry}`;
      const path = join(root, folder, 'package.json');
      if (!existsSync(path) || excluded.includes(folder)) continue;
      const manifest: Manifest = readJsonObject(path);
      packages.push({ name: manifest.name ?? folder, group, folder, manifest });
    }
  }
  return { root, manifest: readJsonObject(join(root, 'package.json')), packages };
}

/** Folders that pnpm is told to leave out. They use the packed packages, as any user's project does. */
function excludedFolders(root: string): string[] {
  const path = join(root, 'pnpm-workspace.yaml');
  return (existsSync(path) && readText(path).match(/(?<=^ *- ["']!)[^"']+/gm)) || [];
}

export function isPublished({ group }: Pick<WorkspacePackage, 'group'>): boolean {
  return group === 'packages' || group === 'apps';
}

/** What an installed copy of the package can load. */
export function runtimeDependencies(manifest: Manifest): Strings {
  return { ...manifest.dependencies, ...manifest.peerDependencies, ...manifest.optionalDependencies };
}

export function allDependencies(manifest: Manifest): Strings {
  return { ...manifest.devDependencies, ...runtimeDependencies(manifest) };
}
