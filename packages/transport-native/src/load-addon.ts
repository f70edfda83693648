// Bundlers try to take in any file that a `require` names, and fail on a binary. So the addon is found by
// calls that they do not follow.

const PACKAGE = '@suretick/transport-native';
// Under pnpm, a project sees this package only through the one that depends on it.
const DEPENDENTS = ['@suretick/trusted-time-client', '@suretick/common-clock'];

/** Where this code runs from: this package's `dist`, or a user's bundle. CommonJS bundles have no `import.meta`. */
function ownFile(): string {
  const url: string | undefined = import.meta.url;
  if (url?.startsWith('file:')) return process.getBuiltinModule('node:url').fileURLToPath(url);
  return typeof __filename === 'string' ? __filename : process.execPath;
}

function resolveFrom(file: string | null, name: string): string | null {
  try {
    return file && process.getBuiltinModule('node:module').createRequire(file).resolve(name);
  } catch {
    return null;
  }
}

/** The exports of the compiled addon, or the reason why it cannot be used. */
export function loadAddon(): object | string {
  if (process.env.SURETICK_NATIVE === '0') return 'SURETICK_NATIVE=0 turns it off';
  if (process.platform !== 'linux') return `it needs Linux, and this is ${process.platform}`;
  // They load Node-API addons, but have no libuv loop for this one to poll on.
  if ('Bun' in globalThis || 'Deno' in globalThis) return 'it needs Node itself';

  const { existsSync } = process.getBuiltinModule('node:fs');
  const { join } = process.getBuiltinModule('node:path');
  const name = `linux-${process.arch}.node`;
  const here = ownFile();
  const beside = join(here, '..', name);
  if (existsSync(beside)) return open(beside);

  const entry = DEPENDENTS.reduce(
    (found, dependent) => found ?? resolveFrom(resolveFrom(here, dependent), PACKAGE),
    resolveFrom(here, PACKAGE),
  );
  if (!entry) return `this code was bundled without it. Copy ${PACKAGE}/dist/${name} to ${beside}`;
  const installed = entry.replace(/(\/cjs)?\/[^/]+$/, `/${name}`);
  return existsSync(installed)
    ? open(installed)
    : "it was not built, which takes a C compiler and Node's headers";
}

function open(file: string): object | string {
  const addon = { exports: {} };
  try {
    process.dlopen(addon, file);
    return addon.exports;
  } catch (error) {
    return (error as Error).message;
  }
}
