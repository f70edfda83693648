export { type Address, formatEndpoint, parseAddress } from './address.js';
export { type AddressScope, addressScope } from './address-scope.js';
export { isMulticast } from './bind-arguments.js';
export { parseIpAddress } from './ip-address.js';
export type {
  Announcement,
  BindOptions,
  BoundSocket,
  Connection,
  DepartureObserver,
  DropObserver,
  Endpoint,
  IncomingRequest,
  Listener,
  PeerReceiver,
  Receiver,
  RequestHandler,
  Transport,
  TransportFactory,
} from './transport.js';
export { TransportError, type TransportErrorCode } from './transport-error.js';
