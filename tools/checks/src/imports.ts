import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { type Node, Visitor } from 'oxc-parser';
import { layerFault } from './layers.js';
import { locate, type SourceFile } from './source-files.js';
import { literalText } from './syntax.js';
import { allDependencies, runtimeDependencies, type Workspace } from './workspace.js';

/** Imports, of types too, reach only the public exports of declared packages in earlier layers. */
export function checkImports(workspace: Workspace, files: readonly SourceFile[]): string[] {
  return files.flatMap((file) =>
    findSpecifiers(file).flatMap((node) => {
      const specifier = literalText(node);
      if (specifier === undefined) {
        return file.isShipped
          ? [`${locate(file, node)}: imports a computed name, which cannot be checked`]
          : [];
      }
      const fault = importFault(workspace, file, specifier);
      return fault ? [`${locate(file, node)}: imports ${specifier}, but ${fault}`] : [];
    }),
  );
}

export function findSpecifiers({ program }: SourceFile): Node[] {
  const specifiers: Node[] = [];
  const add = (node: Node | null | undefined): void => {
    if (node) specifiers.push(node);
  };
  new Visitor({
    ImportDeclaration: ({ source }) => add(source),
    ImportExpression: ({ source }) => add(source),
    ExportAllDeclaration: ({ source }) => add(source),
    ExportNamedDeclaration: ({ source }) => add(source),
    TSImportType: ({ source }) => add(source),
    TSExternalModuleReference: ({ expression }) => add(expression),
    CallExpression: ({ callee, arguments: [first] }) => {
      if (callee.type === 'Identifier' && callee.name === 'require') add(first);
    },
  }).visit(program);
  return specifiers;
}

function importFault(workspace: Workspace, file: SourceFile, specifier: string): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  if (specifier.startsWith('/') || specifier.startsWith('file:')) return 'that path is absolute';
  if (specifier.startsWith('.')) {
    const target = `${posix.join(posix.dirname(file.path), specifier)}/`;
    const staysInside = target.startsWith(`${file.owner.folder}/`) && !target.includes('/node_modules/');
    return staysInside ? undefined : 'that path leaves the package';
  }
  const name = specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
  const subpath = `.${specifier.slice(name.length)}`;
  const target = workspace.packages.find((candidate) => candidate.name === name);
  if (target && !target.manifest.exports?.[subpath]) return `${name} does not export "${subpath}"`;
  if (target === file.owner) return undefined;
  return layerFault(file.owner.name, name) ?? declarationFault(file, name);
}

function declarationFault({ owner, isShipped }: SourceFile, name: string): string | undefined {
  if (!Object.hasOwn(allDependencies(owner.manifest), name)) return `package.json does not declare ${name}`;
  if (isShipped && !Object.hasOwn(runtimeDependencies(owner.manifest), name)) {
    return `${name} is only a dev dependency, which users do not get`;
  }
  return undefined;
}
