// Node has no way to list the roots of `--use-openssl-ca`, so they are read where OpenSSL reads them.
import type { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type CertificateBlock, certificateBlocks } from '../x509/pem.js';
import { rootsForServers } from '../x509/trust-settings.js';

// OpenSSL looks a certificate up by the hash of its name, and sees no other file in the folder.
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/** The roots in OpenSSL's default file and folders, or why they cannot be known. */
export function opensslStore(): X509Certificate[] | string {
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders } = process.env;
  const home = file === undefined || folders === undefined ? opensslFolder() : undefined;
  const inHome = (name: string): string | undefined => home && join(home, name);
  const hashed = ((folders ?? inHome('certs'))?.split(delimiter) ?? []).flatMap((folder) =>
    orElse(() => readdirSync(folder).sort(), [])
      .filter((name) => HASHED_NAME.test(name))
      .map((name) => join(folder, name)),
  );
  const roots = rootsForServers([file ?? inHome('cert.pem'), ...hashed].flatMap(readBlocks));
  return roots.length > 0 ? roots : "Node is set to use OpenSSL's roots, and none were found";
}

/** The roots of `NODE_EXTRA_CA_CERTS`, where Node reads only the plain form. */
export function extraRoots(): X509Certificate[] {
  const blocks = readBlocks(process.env.NODE_EXTRA_CA_CERTS);
  return rootsForServers(blocks.filter(({ trustSettings }) => trustSettings === null));
}

function readBlocks(path: string | undefined): CertificateBlock[] {
  const blocks: CertificateBlock[] = [];
  try {
    for (const block of certificateBlocks(path ? readOrEmpty(path) : '')) blocks.push(block);
  } catch {
    // As in Node, a malformed certificate ends the file, and those before it stand.
  }
  return blocks;
}

/** OPENSSLDIR, which is fixed when the library is built. */
function opensslFolder(): string | undefined {
  if (process.platform !== 'linux') return undefined;
  if (!process.config.variables.node_shared_openssl) return '/etc/ssl';
  // Each distribution has its own, and only the loaded library says which.
  const [library] = /\/\S*\/libcrypto\.so\S*/.exec(readOrEmpty('/proc/self/maps')) ?? [];
  return library && /OPENSSLDIR: "([^"\0]+)"/.exec(readOrEmpty(library))?.[1];
}

function readOrEmpty(path: string): string {
  return orElse(() => readFileSync(path, 'latin1'), '');
}

function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
