import type { X509Certificate } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { parseIpAddress } from '@suretick/transport';
import { type GeneralName, NameForm } from './names.js';

/** The host that the user asked for, as a certificate would name it. */
export function hostName(host: string): GeneralName {
  const address = parseIpAddress(withoutZone(host));
  if (!address) return { form: NameForm.dns, value: domainToASCII(host).replace(/\.$/, '') };
  return { form: NameForm.ip, value: String.fromCharCode(...address.slice(host.includes(':') ? 0 : 12)) };
}

/** Not by `tls.checkServerIdentity`, which on Node 22 matches no IPv6 address. */
export function isForHost(leaf: X509Certificate, host: string): boolean {
  const { form, value } = hostName(host);
  if (form === NameForm.ip) return leaf.checkIP(withoutZone(host)) !== undefined;
  // To OpenSSL, a name that begins with a dot asks for any name under it.
  return /^[^.]/.test(value) && leaf.checkHost(value) !== undefined;
}

function withoutZone(host: string): string {
  return host.split('%', 1).join();
}
