export { createLiteClient } from './lite-client.js';
export type { LiteSource } from './source.js';
export type { LiteClient, LiteClientOptions, LiteReading, LiteStatus } from './types.js';
