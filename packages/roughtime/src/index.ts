export type { ProofOptions, RoughtimeSourceOptions, RoughtimeTransportOptions } from './client/options.js';
export { requestProof } from './client/request-proof.js';
export { roughtimeSource } from './client/source.js';
export { RoughtimeError, type RoughtimeErrorCode } from './common/roughtime-error.js';
export { type ProofClaim, type RoughtimeProof, verifyProof } from './evidence/proof.js';
export {
  type Contradiction,
  type MalfeasanceReport,
  type ReportFindings,
  type ResponseFinding,
  verifyReport,
} from './evidence/report.js';
export type { JsonInput } from './formats/json.js';
export type { RoughtimeAddress, RoughtimeServerDescription } from './formats/server-description.js';
export { parseServerList, type RoughtimeServerList } from './formats/server-list.js';
export { type Exchange, type SignedTime, verifyResponse } from './wire/verify.js';
export type { RoughtimeVersion } from './wire/versions.js';
