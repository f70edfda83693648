import { SocketAddress } from 'node:net';
import { formatEndpoint } from '@suretick/transport';
import type { Frame } from './capture-file.js';

type Content =
  | {
      readonly kind: 'udp';
      /** From the UDP header on. That header is whole. */
      readonly udp: Buffer;
      readonly addresses?: readonly [source: Buffer, destination: Buffer];
      readonly isFragment?: boolean;
    }
  /** `other` is traffic that is known not to be NTP. `opaque` could not be unwrapped, and may be. */
  | { readonly kind: 'other' | 'opaque'; readonly what: string };

/** What a frame holds. */
export type Unwrapped = Content & {
  /** Whether its headers' lengths fit each other, which they do not by chance. */
  readonly isConsistent?: boolean;
  /** How many bytes follow the end of its IP packet. */
  readonly trailingBytes?: number;
};

/** By link type: where the link's header ends, and where its EtherType is, if it has one. */
const LINKS = new Map<number, { readonly headerBytes: number; readonly typeAt?: number }>([
  [0, { headerBytes: 4 }], // BSD loopback
  [1, { headerBytes: 14, typeAt: 12 }], // Ethernet
  [12, { headerBytes: 0 }], // Raw IP, as are 14, 101, 228 and 229
  [14, { headerBytes: 0 }],
  [101, { headerBytes: 0 }],
  [108, { headerBytes: 4 }], // OpenBSD loopback
  [113, { headerBytes: 16, typeAt: 14 }], // Linux "any"
  [228, { headerBytes: 0 }],
  [229, { headerBytes: 0 }],
  [276, { headerBytes: 20, typeAt: 0 }], // Linux "any", version 2
]);
const LINKS_TO_GUESS = [1, 101, 113, 276, 0];
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const IP_TYPES = [0x0800, 0x86dd];
const ARP = 0x0806;
const MAX_802_3_LENGTH = 1500;
const BRIDGE_ADDRESS = '0180c2';
const [TCP, UDP, UDP_HEADER_BYTES, NTP_PORT] = [6, 17, 8, 123];
const [FRAGMENT, AUTHENTICATION] = [44, 51];
const IPV6_EXTENSIONS = [0, 43, FRAGMENT, AUTHENTICATION, 60];
// Ethernet pads a short frame to 60 bytes, and may end with a checksum.
const MAX_TRAILER_BYTES = 22;

const other = (what: string): Content => ({ kind: 'other', what });
const unsupported = (what: string): Content => ({ kind: 'opaque', what: `${what} is not supported` });
const CUT_SHORT: Content = { kind: 'opaque', what: 'the headers are cut short or damaged' };
const LATER_FRAGMENT: Content = { kind: 'opaque', what: 'IP fragments are not put together' };

const ETHER_TYPES: Readonly<Record<number, Content>> = {
  [ARP]: other('ARP'),
  34825: other('link control'),
  34915: other('link control'),
  34958: other('link control'),
  35020: other('link control'),
  35063: other('PTP'),
  34887: unsupported('MPLS'),
  34888: unsupported('MPLS'),
  34916: unsupported('PPPoE'),
  35045: unsupported('MACsec'),
};
const IP_PROTOCOLS: Readonly<Record<number, Content>> = {
  1: other('ICMP'),
  2: other('IGMP'),
  [TCP]: other('TCP'),
  58: other('ICMP'),
  4: unsupported('an IP-in-IP tunnel'),
  41: unsupported('an IP-in-IP tunnel'),
  47: unsupported('a GRE tunnel'),
  50: unsupported('IPsec'),
  [AUTHENTICATION]: unsupported('IPsec'),
};
const TUNNEL_PORTS: Readonly<Record<number, Content>> = {
  2152: unsupported('a GTP tunnel'),
  4789: unsupported('a VXLAN tunnel'),
  6081: unsupported('a Geneve tunnel'),
};

export function unwrapFrame({ linkType, bytes }: Pick<Frame, 'linkType' | 'bytes'>): Unwrapped {
  if (linkType === null) return other('records without a packet');
  const link = LINKS.get(linkType);
  if (!link) return unsupported(`link type ${linkType}`);
  let start = link.headerBytes;
  if (link.typeAt !== undefined) {
    let type = uint16At(bytes, link.typeAt);
    for (; VLAN_TYPES.includes(type); start += 4) type = uint16At(bytes, start + 2);
    if (start > bytes.length) return CUT_SHORT;
    if (type === ARP) return { ...other('ARP'), isConsistent: uint16At(bytes, start + 2) === IP_TYPES[0] };
    if (type <= MAX_802_3_LENGTH) {
      // SNAP names an EtherType after all, and bridges' own protocols do not.
      const isSnapIp = uint16At(bytes, start) === 0xaaaa && IP_TYPES.includes(uint16At(bytes, start + 6));
      return isSnapIp ? unwrapIp(bytes.subarray(start + 8)) : other('link control');
    }
    if (!IP_TYPES.includes(type))
      return ETHER_TYPES[type] ?? unsupported(`EtherType 0x${type.toString(16).padStart(4, '0')}`);
  }
  return unwrapIp(bytes.subarray(start));
}

/** `null` if the bytes are no frame, and so a bare payload. Hex does not say what it is. */
export function recogniseFrame(bytes: Buffer): Unwrapped | null {
  for (const linkType of LINKS_TO_GUESS) {
    const frame = unwrapFrame({ linkType, bytes });
    if (frame.isConsistent) return frame;
  }
  const hasNtpPort = uint16At(bytes, 0) === NTP_PORT || uint16At(bytes, 2) === NTP_PORT;
  // In a control packet these bytes are a sequence number and a status.
  const isTimePacketSized = bytes.length >= UDP_HEADER_BYTES + 48;
  if (hasNtpPort && isTimePacketSized && uint16At(bytes, 4) === bytes.length)
    return { kind: 'udp', udp: bytes };
  return findWrappedIp(bytes) ?? recogniseByHeader(bytes);
}

/** A frame that is cut short, or is not IP. One field is enough if the first byte cannot be NTP's. */
function recogniseByHeader(bytes: Buffer): Unwrapped | null {
  const type = uint16At(bytes, 12);
  const ntpVersion = ((bytes[0] ?? 0) >> 3) & 7;
  if (ntpVersion >= 1 && ntpVersion <= 4) {
    // These three bytes could also be a reference ID, so the IP header must name TCP as well.
    const isTcp = type === IP_TYPES[0] && bytes[14] === 0x45 && bytes[23] === TCP && bytes.length > 48;
    return isTcp ? unwrapFrame({ linkType: 1, bytes }) : null;
  }
  const isEthernet =
    [...IP_TYPES, ...VLAN_TYPES].includes(type) ||
    type in ETHER_TYPES ||
    bytes.toString('hex', 0, 3) === BRIDGE_ADDRESS;
  if (isEthernet) return unwrapFrame({ linkType: 1, bytes });
  return bytes[0] === 0x45 ? unwrapIp(bytes) : null;
}

/** IP behind a header that is not known here, such as Wi-Fi's or PPPoE's. */
function findWrappedIp(bytes: Buffer): Unwrapped | null {
  for (let start = 1; start <= Math.min(bytes.length - 28, 128); start++) {
    if (bytes[start] !== 0x45 && bytes[start] !== 0x60) continue;
    const frame = unwrapIp(bytes.subarray(start));
    const trailingBytes = frame.trailingBytes ?? -1;
    if (frame.kind === 'udp' && frame.isConsistent && trailingBytes >= 0 && trailingBytes <= 4) return frame;
  }
  return null;
}

function unwrapIp(ip: Buffer): Unwrapped {
  const version = (ip[0] ?? 0) >> 4;
  if (version === 4 && ip.length >= 20) return unwrapIpv4(ip);
  return version === 6 && ip.length >= 40 ? unwrapIpv6(ip) : CUT_SHORT;
}

function unwrapIpv4(ip: Buffer): Unwrapped {
  const start = ((ip[0] ?? 0) & 15) * 4;
  if (start < 20) return CUT_SHORT;
  const fragment = uint16At(ip, 6);
  return unwrapPayload(ip, {
    protocol: ip[9] ?? 0,
    start,
    end: uint16At(ip, 2),
    addresses: [ip.subarray(12, 16), ip.subarray(16, 20)],
    isLaterFragment: (fragment & 0x1fff) !== 0,
    isFragment: (fragment & 0x2000) !== 0,
  });
}

function unwrapIpv6(ip: Buffer): Unwrapped {
  let [protocol, start, fragment] = [ip[6] ?? 0, 40, 0];
  while (IPV6_EXTENSIONS.includes(protocol) && fragment >> 3 === 0) {
    if (start + 8 > ip.length) return CUT_SHORT;
    if (protocol === FRAGMENT) fragment = uint16At(ip, start + 2);
    const units = ip[start + 1] ?? 0;
    const length =
      protocol === AUTHENTICATION ? (units + 2) * 4 : protocol === FRAGMENT ? 8 : (units + 1) * 8;
    protocol = ip[start] ?? 0;
    start += length;
  }
  return unwrapPayload(ip, {
    protocol,
    start,
    end: 40 + uint16At(ip, 4),
    addresses: [ip.subarray(8, 24), ip.subarray(24, 40)],
    isLaterFragment: fragment >> 3 !== 0,
    isFragment: (fragment & 1) === 1,
  });
}

interface IpHeader {
  readonly protocol: number;
  /** Where the payload starts, and where the header says that it ends. */
  readonly start: number;
  readonly end: number;
  readonly addresses: readonly [Buffer, Buffer];
  readonly isLaterFragment: boolean;
  readonly isFragment: boolean;
}

function unwrapPayload(ip: Buffer, header: IpHeader): Unwrapped {
  const { protocol, start, end, addresses, isFragment, isLaterFragment } = header;
  const trailingBytes = ip.length - end;
  // Other first bytes of IP are also those of NTP with a leap warning.
  const fillsFrame =
    (ip[0] === 0x45 || ip[0] === 0x46 || ip[0] === 0x60) &&
    end > start &&
    trailingBytes >= 0 &&
    trailingBytes <= MAX_TRAILER_BYTES;
  const lengths = {
    isConsistent: fillsFrame && (protocol === UDP || protocol in IP_PROTOCOLS),
    trailingBytes,
  };
  if (protocol !== UDP) return { ...(IP_PROTOCOLS[protocol] ?? other('other IP protocols')), ...lengths };
  if (isLaterFragment) return { ...LATER_FRAGMENT, ...lengths };
  const udp = ip.subarray(start);
  if (udp.length < UDP_HEADER_BYTES) return CUT_SHORT;
  const udpBytes = uint16At(udp, 4);
  const isConsistent =
    lengths.isConsistent ||
    (udpBytes >= UDP_HEADER_BYTES && (udpBytes === end - start || udpBytes === udp.length));
  const tunnel = uint16At(udp, 0) === NTP_PORT ? undefined : TUNNEL_PORTS[uint16At(udp, 2)];
  return { ...(tunnel ?? { kind: 'udp', udp, addresses, isFragment }), isConsistent, trailingBytes };
}

function uint16At(bytes: Buffer, offset: number): number {
  return offset + 2 <= bytes.length ? bytes.readUInt16BE(offset) : 0;
}

export function endpointOf(address: Buffer, port: number): string {
  if (address.length === 4) return formatEndpoint({ host: address.join('.'), port });
  const longForm = address.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return formatEndpoint({ host: new SocketAddress({ address: longForm, family: 'ipv6' }).address, port });
}
