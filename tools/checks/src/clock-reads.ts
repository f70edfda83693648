import { type Node, Visitor } from 'oxc-parser';
import { locate, type SourceFile } from './source-files.js';
import { keyName } from './syntax.js';

const CLOCK_OWNER = 'packages/ticks';
// The lite client cannot afford the Ticker class, so it has a small ticker of its own.
const LITE_TICKER = 'packages/trusted-time-client/src/lite/ticker.ts';
const GLOBAL_OBJECTS = new Set(['globalThis', 'global', 'window', 'self']);

/** Libraries get time from a ticker, so that a simulation can run them and no device clock leaks in. */
export function checkClockReads(files: readonly SourceFile[]): string[] {
  return files
    .filter(({ owner, isShipped }) => isShipped && owner.group === 'packages' && owner.folder !== CLOCK_OWNER)
    .filter(({ path }) => path !== LITE_TICKER)
    .flatMap(findClockReads);
}

function findClockReads(file: SourceFile): string[] {
  const violations: string[] = [];
  const report = (node: Node, read: string): void => {
    violations.push(`${locate(file, node)}: reads ${read}, which only ${CLOCK_OWNER}/src may do`);
  };
  const checkMember = (node: Node, object: string | undefined, member: string | undefined): void => {
    if (isClock(object, member)) report(node, `${object}.${member ?? '[…]'}`);
  };
  new Visitor({
    MemberExpression: (node) =>
      checkMember(node, globalName(node.object), keyName(node.property, node.computed)),
    NewExpression: (node) => {
      if (globalName(node.callee) === 'Date' && node.arguments.length === 0) report(node, 'new Date()');
    },
    CallExpression: (node) => {
      if (globalName(node.callee) === 'Date') report(node, 'Date()');
    },
    VariableDeclarator: ({ id, init }) => {
      if (id.type !== 'ObjectPattern' || !init) return;
      for (const part of id.properties) {
        if (part.type === 'Property') checkMember(part, globalName(init), keyName(part.key, part.computed));
      }
    },
    ImportDeclaration: ({ source, specifiers }) => {
      for (const part of specifiers) {
        if (part.type !== 'ImportSpecifier') continue;
        checkMember(part, source.value.replace(/^node:/, ''), keyName(part.imported, false));
      }
    },
  }).visit(file.program);
  return violations;
}

function isClock(object: string | undefined, member: string | undefined): boolean {
  return (
    object === 'performance' ||
    ['Date.now', 'process.hrtime', 'perf_hooks.performance'].includes(`${object}.${member}`)
  );
}

/** `Date` for `Date`, `globalThis.Date` or `(Date as Other)`. */
function globalName(node: Node): string | undefined {
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'TSAsExpression':
    case 'TSNonNullExpression':
    case 'TSSatisfiesExpression':
    case 'ChainExpression':
      return globalName(node.expression);
    case 'MemberExpression':
      return GLOBAL_OBJECTS.has(globalName(node.object) ?? '')
        ? keyName(node.property, node.computed)
        : undefined;
    default:
      return undefined;
  }
}
