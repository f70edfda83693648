import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { Route } from './router.js';

// The browser then refuses anything from elsewhere, and any script that text from the network might spell.
const POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; object-src 'none'";

/** A file that page/build.mjs made. */
export function pageFile(name: string, type: string): Route {
  const body = readFileSync(new URL(`../../../dist/page/${name}`, import.meta.url));
  const gzipped = gzipSync(body);
  const headers = { 'content-security-policy': POLICY, vary: 'accept-encoding' };
  return (request) =>
    /\bgzip\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))/.test(request.headers['accept-encoding'] ?? '')
      ? { type, body: gzipped, headers: { ...headers, 'content-encoding': 'gzip' } }
      : { type, body, headers };
}
