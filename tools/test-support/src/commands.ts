import { fileURLToPath } from 'node:url';

function builtApp(folder: string): readonly string[] {
  return [process.execPath, fileURLToPath(new URL(`../../../apps/${folder}/dist/main.js`, import.meta.url))];
}

export const SURETICK: readonly string[] = builtApp('demo-client');
export const SURETICKD: readonly string[] = builtApp('reference-server');

/** Runs a module's text. It can import the dependencies of the folder that it runs in. */
export function nodeProgram(text: string): string[] {
  return [process.execPath, '--input-type=module', '--eval', text];
}

/** A prefix for a command that must run without a capability. */
export function without(capability: string): string[] {
  // The last flag ends the command even if its parent is killed.
  return [
    'setpriv',
    '--bounding-set',
    `-${capability}`,
    '--inh-caps',
    `-${capability}`,
    '--pdeathsig',
    'KILL',
  ];
}
