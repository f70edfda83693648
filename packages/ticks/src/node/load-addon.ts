// Bundlers try to take in any file that a `require` names, and fail on a binary. So an addon is found by
// calls that they do not follow.

// Under pnpm, a project sees a package only through one that depends on it.
const DEPENDENTS = ['@suretick/trusted-time-client', '@suretick/common-clock'];

/**
 * Gives the exports of a Suretick package's compiled addon, or the reason why it cannot be used.
 * `moduleUrl` is the `import.meta.url` of the caller, which may have been bundled into another program.
 */
export function loadAddon(packageName: string, moduleUrl: string | undefined): object | string {
  if (process.env.SURETICK_NATIVE === '0') return 'SURETICK_NATIVE=0 turns it off';
  if (process.platform !== 'linux') return `it needs Linux, and this is ${process.platform}`;
  // They load Node-API addons, but have no libuv loop for one to poll on.
  if ('Bun' in globalThis || 'Deno' in globalThis) return 'it needs Node itself';

  const { existsSync } = process.getBuiltinModule('node:fs');
  const { basename, join } = process.getBuiltinModule('node:path');
  const caller = fileOf(moduleUrl);
  const name = `linux-${process.arch}.node`;
  const besideBundle = join(caller, '..', `${basename(packageName)}-${name}`);
  const nearby = [join(caller, '..', name), besideBundle].find(existsSync);
  if (nearby) return open(nearby);

  const entry = DEPENDENTS.reduce(
    (found, dependent) => found ?? resolveFrom(resolveFrom(caller, dependent), packageName),
    resolveFrom(caller, packageName),
  );
  if (!entry) return `this code was bundled without it. Copy ${packageName}/dist/${name} to ${besideBundle}`;
  const installed = entry.replace(/(\/cjs)?\/[^/]+$/, `/${name}`);
  if (existsSync(installed)) return open(installed);
  return "it was not built, which takes a C compiler and Node's headers";
}

/** A CommonJS bundle has no `import.meta.url`. */
function fileOf(moduleUrl: string | undefined): string {
  if (moduleUrl?.startsWith('file:')) return process.getBuiltinModule('node:url').fileURLToPath(moduleUrl);
  return typeof __filename === 'string' ? __filename : process.execPath;
}

function resolveFrom(file: string | null, name: string): string | null {
  try {
    return file && process.getBuiltinModule('node:module').createRequire(file).resolve(name);
  } catch {
    return null;
  }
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
