export { loadAddon } from './node/load-addon.js';
export { type MachineCounter, machineTicker } from './node/machine-ticker.js';
