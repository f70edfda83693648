import type { ServerAuthenticator } from '@suretick/ntp-wire';
import { fastestAesSiv } from '../aes-siv/native.js';
import type { CookieJar } from './cookie-jar.js';
import { authenticatorWith } from './server-authenticator.js';

/** Answers NTS requests (RFC 8915 section 5.7) whose cookies came from this jar, or one with its secret. */
export function ntsServerAuthenticator(jar: CookieJar): ServerAuthenticator {
  return authenticatorWith(jar, fastestAesSiv());
}
