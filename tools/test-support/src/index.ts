export { type Bridge, type Plugged, type Shell, wireBridge } from './bridge.js';
export { nodeProgram, SURETICK, SURETICKD, without } from './commands.js';
export { PEER_ENVIRONMENT, unpackPeers } from './peers.js';
