export { nativeProblem } from './addon.js';
export {
  bestTicker,
  bestUdpTransport,
  type NativeTransportOptions,
  nativeTransport,
} from './native-transport.js';
export { rawTicker } from './raw-ticker.js';
export { kernelTimestampProblem } from './timestamp-problem.js';
export { sendUnixDatagram } from './unix-datagram.js';
