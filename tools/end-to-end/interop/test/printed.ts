// What ntpdc prints for each kind of item, as pieces of text with single spaces.
import { bitsOf, flagsOf, toPlain } from '@suretick/ntp-wire/control';

const MODES = { 0: 'unspec', 3: 'client', 4: 'server' };
const five = (value) => value.toFixed(5);
const signed = (value, digits = 6) => (value < 0 ? '' : '+') + value.toFixed(digits);
const hex = (value, digits) => value.toString(16).padStart(digits, '0');
const time = (value) => (value ? hex(value, 16).replace(/.{8}/, '$&.') : '(no time)');
const leap = (value) => value.toString(2).padStart(2, '0');
const peerFlags = ({ flags }) =>
  ['systemPeer', 'config', 'refclock', 'iburst', 'shortlist']
    .filter((flag) => flags.includes(flag))
    .join(', ')
    .replace('systemPeer', 'system_peer');

/** `label=field`, with commas between. */
const labelled = (pairs) => (item) =>
  pairs.split(', ').map((pair) => pair.replace(/=(\w+)/, (_, field) => `: ${item[field]}`));

const summary = (peer) =>
  `${peer.address} ${peer.localAddress} ${peer.stratum} ${2 ** peer.poll} ${peer.reach.toString(8)} ${five(peer.delaySeconds)} ${signed(peer.offsetSeconds)} ${five(peer.dispersionSeconds)}`;

const interfaceLine = (item) => [
  `${item.index} . ${item.address} A E ${item.name} ${hex(bitsOf('interface', item.flags), 3)} ${item.lastTtl} ${item.multicastGroups} ${item.received} ${item.sent} ${item.notSent} ${item.scopeId} ${item.peers} ${item.uptimeSeconds} ${item.mask} M`,
];

export const PRINTED = {
  listPeers: (peer) => [`${MODES[peer.mode]} ${peer.address}`],
  peerSummaries: (peer) => [(peer.flags.includes('systemPeer') ? '*' : '') + summary(peer)],
  peerDetails: (peer) => [
    `remote ${peer.address}, local ${peer.localAddress} hmode ${MODES[peer.mode]}, pmode ${MODES[peer.peerMode]}, stratum ${peer.stratum}, precision ${peer.precision} leap ${leap(peer.leapIndicator)}`,
    `refid [${toPlain({ ...peer, stratum: Math.min(peer.stratum, 15) }).referenceId}], rootdistance ${five(peer.rootDelaySeconds)}, rootdispersion ${five(peer.rootDispersionSeconds)}`,
    `ppoll ${peer.peerPoll}, hpoll ${peer.poll}, keyid ${peer.keyId}, version ${peer.version}, association ${peer.association}`,
    `reach ${peer.reach.toString(8).padStart(3, '0')}, unreach ${peer.unreach}, flash 0x${hex(peer.flash, 4)}, boffset ${five(peer.broadcastDelaySeconds)}, ttl/mode ${peer.ttl} timer ${peer.timerSeconds}s, flags ${peerFlags(peer)} reference time: ${time(peer.referenceTimestamp)}`,
    `originate timestamp: ${time(peer.originTimestamp)}`,
    `receive timestamp: ${time(peer.receiveTimestamp)}`,
    `transmit timestamp: ${time(peer.transmitTimestamp)}`,
    `filter delay: ${peer.filterDelaysSeconds.map(five).join(' ')}`,
    `filter offset: ${peer.filterOffsetsSeconds.map((offset) => signed(offset).slice(0, 8)).join(' ')}`,
    `filter order: ${peer.filterOrder.join(' ')} offset ${signed(peer.offsetSeconds)}, delay ${five(peer.delaySeconds)}, error bound ${five(peer.dispersionSeconds)}, filter error ${five(peer.jitterSeconds)}`,
  ],
  peerStats: (peer) => [
    ...labelled(
      'remote host=address, local interface=localAddress, packets sent=sent, packets received=processed, bad authentication=badAuthentication, bogus origin=bogusOrigin, duplicate=duplicate, bad dispersion=badDispersion, bad reference time=badReferenceTime, candidate order=selection',
    )(peer),
    `received: ${peer.sinceReceivedSeconds}s time until next send: ${peer.untilSendSeconds}s reachability change: ${peer.reachableSeconds}s`,
    `flags: ${peerFlags(peer)}`,
  ],
  systemInfo: (system) => [
    `system peer: ${system.peer} system peer mode: ${MODES[system.peerMode]} leap indicator: ${leap(system.leapIndicator)} stratum: ${system.stratum} precision: ${system.precision}`,
    `root distance: ${five(system.rootDelaySeconds)} s root dispersion: ${five(system.rootDispersionSeconds)} s reference ID: [${toPlain(system).referenceId}] reference time: ${time(system.referenceTimestamp)}`,
    `system flags: ${system.flags.join(' ')} jitter: ${system.jitterSeconds.toFixed(6)} s stability: ${system.stabilityPpm.toFixed(3)} ppm broadcastdelay: ${signed(system.broadcastDelaySeconds)} s authdelay: ${signed(system.authenticationDelaySeconds)} s`,
  ],
  systemStats: labelled(
    'time since restart=uptimeSeconds, time since reset=sinceResetSeconds, packets received=received, packets processed=processed, current version=currentVersion, previous version=oldVersion, declined=declined, access denied=denied, bad length or format=malformed, bad authentication=badAuthentication, rate exceeded=rateLimited',
  ),
  ioStats: labelled(
    'time since reset=sinceResetSeconds, receive buffers=buffers, free receive buffers=freeBuffers, used receive buffers=fullBuffers, low water refills=refills, dropped packets=dropped, ignored packets=ignored, received packets=received, packets sent=sent, packets not sent=notSent, interrupts handled=interrupts, received by int=receivedByInterrupt',
  ),
  memoryStats: (item) => [
    ...labelled(
      'time since reset=sinceResetSeconds, total peer memory=totalPeers, free peer memory=freePeers, calls to findpeer=peerLookups, new peer allocations=allocations, peer demobilizations=demobilizations',
    )(item),
    `hash table counts: ${item.hashCounts.join(' ')}`,
  ],
  loopInfo: (loop) => [
    `offset: ${signed(loop.offsetSeconds)} s frequency: ${signed(loop.frequencyPpm, 3)} ppm poll adjust: ${loop.pollAdjust} watchdog timer: ${loop.sinceUpdateSeconds} s`,
  ],
  timerStats: labelled(
    'time since reset=sinceResetSeconds, alarms handled=alarms, alarm overruns=overruns, calls to transmit=transmits',
  ),
  restrictions: ({ address, mask, count, flags, matchFlags }, is428) => {
    const names = [
      ...matchFlags.toReversed(),
      ...(is428 ? flagsOf('restrict428', bitsOf('restrict', flags)) : flags),
    ];
    return [`${address} ${mask.slice(0, 15)} ${count} ${names.join(', ') || 'none'}`];
  },
  authenticationStats: labelled(
    'time since reset=sinceResetSeconds, stored keys=keys, free keys=freeKeys, key lookups=keyLookups, keys not found=keysNotFound, uncached keys=uncachedKeys, encryptions=encryptions, decryptions=decryptions, expired keys=expiredKeys',
  ),
  traps: (trap) => [
    `address ${trap.address}, port ${trap.port}`,
    `set for ${trap.sinceFirstSetSeconds} secs, last set ${trap.sinceSetSeconds} secs ago sequence ${trap.sequence}, number of resets ${trap.resets}`,
  ],
  controlStats: labelled(
    'time since reset=sinceResetSeconds, requests received=requests, responses sent=responses, fragments sent=fragments, async messages sent=asyncMessages, error msgs sent=errors, total bad pkts=badPackets, packet too short=tooShort, response on input=responsesOnInput, fragment on input=fragmentsOnInput, error set on input=errorsOnInput, bad offset on input=badOffset, bad version packets=badVersion, data in pkt too short=dataTooShort, unknown op codes=badOpcode',
  ),
  clockInfo: (clock) => [
    ...labelled(
      'clock address=address, last event=lastEvent, current status=status, number of polls=polls, no response to poll=noResponse, bad format responses=badFormat, bad data responses=badData, running time=runningSeconds, stratum=stratum, reference ID=referenceId',
    )(toPlain(clock)),
    `(${clock.type})`,
    `fudge time 1: ${signed(clock.time1Seconds)} fudge time 2: ${signed(clock.time2Seconds)}`,
  ],
  kernelInfo: (kernel) => [
    `pll offset: ${kernel.offsetMicros / 1e6} s pll frequency: ${kernel.frequencyPpm.toFixed(3)} ppm maximum error: ${kernel.maxErrorMicros / 1e6} s estimated error: ${kernel.estimatedErrorMicros / 1e6} s`,
    `${kernel.status.join(' ')} pll time constant: ${kernel.timeConstant} precision: ${kernel.precisionMicros}e-06 s frequency tolerance: ${kernel.tolerancePpm} ppm`,
  ],
  clockDebug: (clock) => [
    `clock address: ${clock.address} values: ${clock.valueCount} ${clock.values.slice(0, clock.valueCount).join(' ')} times: ${clock.timeCount}`,
  ],
  interfaces: interfaceLine,
  reloadInterfaces: interfaceLine,
};
