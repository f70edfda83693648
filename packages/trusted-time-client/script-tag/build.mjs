// Bundles the lite client for a <script> tag, which gives the page the global `Suretick`.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const dist = fileURLToPath(new URL('../dist', import.meta.url));
const LITE = { createLiteClient: './lite/index.js' };
const BUNDLES = {
  'suretick-lite': LITE,
  'suretick-lite-http-date': { ...LITE, httpDateSource: './lite/http-date.js' },
};

for (const [name, exported] of Object.entries(BUNDLES)) {
  const imports = Object.entries(exported).map(([value, file]) => `import { ${value} } from '${file}';`);
  await build({
    stdin: {
      contents: `${imports.join('')} globalThis.Suretick = { ${Object.keys(exported)} };`,
      resolveDir: dist,
    },
    outfile: `${dist}/${name}.min.js`,
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2021',
  });
}
