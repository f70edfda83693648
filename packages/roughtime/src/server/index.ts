export type { TcpGuard } from '../tcp/listen.js';
export { type RoughtimeTcpOptions, roughtimeTcpTransport } from '../tcp/transport.js';
export { generateRoughtimeKey, loadRoughtimeKey, type RoughtimeKey } from './key-file.js';
export type { RoughtimeCounters } from './responder.js';
export { type RoughtimeServer, type RoughtimeServerOptions, startRoughtimeServer } from './server.js';
