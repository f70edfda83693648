import { X509Certificate } from 'node:crypto';
import tls from 'node:tls';
import { extraRoots, opensslStore } from './openssl-store.js';

interface ListsRoots {
  /** Since Node 22.15. It leaves out OpenSSL's store. */
  getCACertificates?(type: 'default' | 'extra'): readonly string[];
}

let cached: { readonly listed: readonly string[]; readonly roots: readonly X509Certificate[] } | undefined;

/** The roots that `node:tls` trusts by default, or why they cannot be known. */
export function defaultRoots(): readonly X509Certificate[] | string {
  const lister = tls as ListsRoots;
  const listed = lister.getCACertificates?.('default') ?? tls.rootCertificates;
  // `tls.setDefaultCACertificates` gives a new list.
  if (cached?.listed === listed) return cached.roots;
  const roots = lister.getCACertificates
    ? rootsOfList(listed, lister.getCACertificates('extra'))
    : rootsWithoutList();
  if (typeof roots !== 'string') cached = { listed, roots };
  return roots;
}

function rootsOfList(listed: readonly string[], extra: readonly string[]): X509Certificate[] | string {
  const isReplaced = listed.length !== extra.length || listed.some((pem, at) => pem !== extra[at]);
  const store = usesOpensslStore() && !isReplaced ? opensslStore() : [];
  return typeof store === 'string' ? store : [...parseAll(listed), ...store];
}

function rootsWithoutList(): X509Certificate[] | string {
  if (nodeFlags().includes('--use-system-ca')) return "this version of Node cannot list the system's roots";
  const store = usesOpensslStore() ? opensslStore() : parseAll(tls.rootCertificates);
  return typeof store === 'string' ? store : [...store, ...extraRoots()];
}

function parseAll(pems: readonly string[]): X509Certificate[] {
  return pems.map((pem) => new X509Certificate(pem));
}

/** Linux distributions build Node to use that store without the flag. */
function usesOpensslStore(): boolean {
  const flag = nodeFlags().findLast((name) => /^--((no-)?use-openssl|use-bundled)-ca$/.test(name));
  if (flag) return flag === '--use-openssl-ca';
  return process.config.target_defaults?.defines?.includes('NODE_OPENSSL_CERT_STORE') ?? false;
}

function nodeFlags(): string[] {
  const flags = [...(process.env.NODE_OPTIONS ?? '').split(' '), ...process.execArgv];
  return flags.map((flag) => flag.replaceAll('_', '-').replaceAll('"', '').split('=', 1).join());
}
