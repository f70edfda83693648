export { nativeCipherProblem } from './aes-siv/native.js';
export { type NtsClientOptions, ntsAuthenticator } from './client/nts-client.js';
export * from './index.js';
export { type Credentials, cookieSecretOf, parseCredentials } from './server/credentials.js';
export {
  type KeyServer,
  type KeyServerOptions,
  startKeyServer,
} from './server/key-server.js';
export { ntsServerAuthenticator } from './server/node-authenticator.js';
export { loadCookieSecret } from './server/secret-file.js';
export { parseCertificates } from './x509/pem.js';
