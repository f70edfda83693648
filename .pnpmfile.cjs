// In the workspace, an export names its ES module and its types. Packing adds what other tools need.

/**
 * Node takes `module-sync` and bundlers take `module`, for `import` and `require` alike. So mixing the two
 * never loads a second copy of a class. Jest knows neither, and gets CommonJS: by `node-addons` in its Node
 * environment, and by `browser` and `require` under jsdom. tools/setup/bundle.mjs explains `.sync.js`
 * and `.cjs`.
 */
function withCommonJs(target, name) {
  if (target === null) return null;
  if (typeof target.types !== 'string') return mapValues(target, (inner) => withCommonJs(inner, name));
  const commonJs = mapValues(target, (file) => file.replace('./dist/', './dist/cjs/'));
  const requiringModule = target.default.replace(/\.js$/, '.cjs');
  return {
    types: { require: commonJs.types, default: target.types },
    module: target.default,
    'module-sync': name === '@suretick/ticks' ? target.default.replace(/\.js$/, '.sync.js') : target.default,
    bun: target.default,
    'node-addons': commonJs.default,
    worker: { require: requiringModule },
    browser: { require: commonJs.default },
    require: requiringModule,
    default: target.default,
  };
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

/** TypeScript's `node10` resolution reads no `exports`. */
function fieldsForOldResolvers(exports) {
  const onNode = (target) => target.node ?? (typeof target.types === 'string' ? target : target.default);
  const subpaths = Object.entries(exports).filter(([subpath]) => subpath !== '.');
  const typesOf = (target) => onNode(target).types.replace('./dist/', './dist/cjs/');
  return {
    main: onNode(exports['.']).default,
    types: typesOf(exports['.']),
    typesVersions: {
      '*': Object.fromEntries(subpaths.map(([subpath, target]) => [subpath.slice(2), [typesOf(target)]])),
    },
  };
}

/**
 * pnpm looks for a tarball's dependencies in the registry, even when they are being added beside it. It does
 * take peers from beside it. A release to a registry keeps them as dependencies.
 */
function withSiblingsAsPeers(manifest) {
  const dependencies = Object.entries(manifest.dependencies ?? {});
  const siblings = dependencies.filter(([name]) => name.startsWith('@suretick/'));
  return {
    ...manifest,
    dependencies: Object.fromEntries(dependencies.filter((entry) => !siblings.includes(entry))),
    peerDependencies: { ...manifest.peerDependencies, ...Object.fromEntries(siblings) },
  };
}

function beforePacking(given) {
  if (given.private) return given;
  const manifest = process.argv.includes('pack') ? withSiblingsAsPeers(given) : given;
  const { exports } = manifest;
  if (!exports) return manifest;
  return { ...manifest, ...fieldsForOldResolvers(exports), exports: withCommonJs(exports, manifest.name) };
}

module.exports = { hooks: { beforePacking } };
