import { posix } from 'node:path';
import { findSpecifiers } from './imports.js';
import { locate, type SourceFile } from './source-files.js';
import { literalText } from './syntax.js';

/** From each file or folder to the neighbours that it imports, each with one import that shows it. */
type Graph = Map<string, Map<string, string>>;

/**
 * Among the entries of any one folder, imports go one way. A subfolder counts as a single entry, so this forbids
 * cycles between folders as well as between files. Imports of types count, since a reader must follow them too.
 */
export function checkCycles(files: readonly SourceFile[]): string[] {
  const graph = graphOf(files.filter(({ isShipped }) => isShipped));
  const reported = new Set<string>();
  return [...graph.keys()].sort().flatMap((entry) => {
    const cycle = reported.has(entry) ? undefined : shortestCycle(graph, entry);
    if (!cycle) return [];
    for (const member of cycle) reported.add(member);
    const imports = cycle.slice(1).map((to, index) => graph.get(cycle[index] ?? '')?.get(to));
    const names = cycle.map((member) => posix.basename(member) + (member.endsWith('/') ? '/' : ''));
    return [`${posix.dirname(entry)}: import cycle ${names.join(' → ')} (${imports.join(', ')})`];
  });
}

function graphOf(files: readonly SourceFile[]): Graph {
  const graph: Graph = new Map();
  for (const file of files) {
    for (const node of findSpecifiers(file)) {
      const specifier = literalText(node);
      if (!specifier?.startsWith('.')) continue;
      const target = posix.join(posix.dirname(file.path), specifier).replace(/\.([cm]?)js$/, '.$1ts');
      if (target === file.path) continue;
      const from = entryHolding(file.path, target);
      graph.set(
        from,
        (graph.get(from) ?? new Map()).set(entryHolding(target, file.path), locate(file, node)),
      );
    }
  }
  return graph;
}

/** The entry that holds `path`, in the deepest folder that also holds `other`. A folder's name ends in a slash. */
function entryHolding(path: string, other: string): string {
  const [parts, otherParts] = [path.split('/'), other.split('/')];
  const length = parts.findIndex((part, index) => part !== otherParts[index]) + 1;
  return parts.slice(0, length).join('/') + (length < parts.length ? '/' : '');
}

function shortestCycle(graph: Graph, start: string): string[] | undefined {
  const routes = new Map([[start, [start]]]);
  // A Map's iterator also visits what is added on the way, which makes this a breadth-first search.
  for (const [entry, route] of routes) {
    for (const next of graph.get(entry)?.keys() ?? []) {
      if (next === start) return [...route, start];
      if (!routes.has(next)) routes.set(next, [...route, next]);
    }
  }
  return undefined;
}
