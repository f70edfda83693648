// Chains that are mostly right, with a few oddities each. The seed fixes all but the keys and serial numbers.
import {
  der,
  generalName,
  generateKeys,
  issueCertificate,
  objectId,
  sequence,
} from '@suretick/test-support/certificates';

const EPOCH_MILLIS = Date.UTC(2031, 0, 1);
const DAY_MILLIS = 86_400_000;
const HOSTS = ['time.corp.example', 'time.corp.example', 'localhost', '127.0.0.1', '::1'];

const extension = (last, hex, isCritical = true) => ({
  extensions: [{ id: `2.5.29.${last}`, hex, isCritical }],
});
const purposes = (...ids) => extension(37, sequence(...ids.map(objectId)).toString('hex'), false);
const text = (tag, value) => der(tag, Buffer.from(value));
const attribute = (id, value, tag = 0x0c) => der(0x31, sequence(objectId(id), text(tag, value)));
const CORP = attribute('2.5.4.10', 'Corp');
const SUBTREES = [
  ...[
    'corp.example',
    '.corp.example',
    'CORP.example',
    'time.corp.example',
    'orp.example',
    'example',
    'localhost',
    '',
  ].map(generalName),
  ...['7f000000ff000000', '0a000000ff000000', '0'.repeat(16), '0'.repeat(64), 'f'.repeat(64), '7f00'].map(
    (hex) => der(0x87, hex),
  ),
  ...['corp.example', '.example', 'me@corp.example'].map((base) => text(0x81, base)),
  ...['corp.example', '.example'].map((base) => text(0x86, base)),
  der(0xa4, sequence(CORP)),
  der(0xa4, sequence(attribute('2.5.4.10', ' CORP ', 0x13))),
  der(0x88, '2a03'),
];
const OTHER_NAMES = [
  ...['a.corp.example', 'other.example', '*.example', '10.0.0.1', '2001:db8::1'].map(generalName),
  ...['me@corp.example', 'you@other.example'].map((name) => text(0x81, name)),
  ...['https://corp.example/a', 'https://other.example:1', 'urn:a'].map((name) => text(0x86, name)),
  der(0xa4, sequence(attribute('2.5.4.10', 'Other'))),
  der(0x88, '2a03'),
];
const ODDITIES = [
  ...['P-192', 'P-256 explicit', 'P-384', 'secp256k1', 'RSA', 'RSA-1024', 'RSA-PSS', 'Ed25519'].map(
    (keyType) => ({ keyType }),
  ),
  ...['sha1', 'sha224', 'sha384', 'sha512'].map((hash) => ({ hash })),
  ...[0, 0, 1, 2].map((maxPathLength) => ({ maxPathLength })),
  ...['03020780', '03020520', '03020204', '03020284', '030100', '0500', null].map((hex) =>
    extension(15, hex),
  ),
  ...['3000', '30030101ff', '30060101ff0201ff', '3003020100', '0500', null].map((hex) => extension(19, hex)),
  purposes('1.3.6.1.5.5.7.3.2'),
  purposes('1.3.6.1.5.5.7.3.2', '1.3.6.1.5.5.7.3.1'),
  purposes('2.5.29.37.0'),
  extension(99, '0500'),
  extension(99, '0500', false),
  extension(32, '300830060604551d2000'),
  extension(36, '3003800100'),
  extension(31, '0500', false),
  extension(35, '30038001ff', false),
  extension(35, '3003820101', false),
  extension(14, '0401ff'),
  ...['03020640', '03020780', '03020204'].map((hex) => ({
    extensions: [{ id: '2.16.840.1.113730.1.1', hex }],
  })),
  { extensions: [{ id: '1.3.6.1.5.5.7.1.8', hex: '3007a005300302012a', isCritical: false }] },
  { extensions: [...extension(99, '0500', false).extensions, ...extension(99, '0500', false).extensions] },
  { isVersion1: true },
];

// RSA keys take long to make.
const keyPools = new Map();

export function randomChain(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const random = () => {
    state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x6d2b79f5) | 0;
    return (Math.imul(state ^ (state >>> 13), 0x297a2d39) >>> 0) / 2 ** 32;
  };
  const pick = (list) => list[Math.floor(random() * list.length)];
  const times = (counts, make) => Array.from({ length: pick(counts) }, make);
  const insert = (list, item) => list.splice(Math.floor(random() * (list.length + 1)), 0, item);
  const hasKeyIds = random() < 0.5;
  const days = [0, 0, 0];
  let made = 0;

  function constraints() {
    const subtrees = (tag, counts) => {
      const list = times(counts, () => sequence(pick(SUBTREES), random() < 0.03 ? '810101' : ''));
      return list.length > 0 ? der(tag, ...list) : '';
    };
    return extension(30, sequence(subtrees(0xa0, [0, 1, 2, 3]), subtrees(0xa1, [0, 0, 1])).toString('hex'));
  }

  function issue(plan, datesOdds = 0.1) {
    const parts = [plan, ...times([0, 0, 0, 0, 0, 1], () => pick(ODDITIES))];
    if (!plan.hosts && random() < 0.25) parts.push(constraints());
    const [fromDay, untilDay] =
      random() < datesOdds
        ? pick([
            [-90, -5],
            [-90, 20],
            [5, 90],
            [-10, 10],
            [30, 40],
          ])
        : [-99, 99];
    days.push(fromDay, untilDay);
    const merged = Object.assign({}, ...parts);
    const keyType = plan.twinOf?.keyType ?? merged.keyType ?? 'P-256';
    const poolKey = `${keyType} ${keyType.startsWith('RSA') ? made % 2 : made}`;
    if (!keyPools.has(poolKey)) keyPools.set(poolKey, generateKeys(keyType));
    const name = sequence(random() < 0.7 ? CORP : '', attribute('2.5.4.3', `Authority ${made++}`));
    return issueCertificate({
      ...(!plan.twinOf && { name, keys: keyPools.get(poolKey) }),
      ...merged,
      extensions: parts.flatMap(({ extensions = [] }) => extensions),
      ...{ keyType, hasKeyIds, fromDay, untilDay, epochMillis: EPOCH_MILLIS },
    });
  }

  const authorities = [issue({})];
  times([0, 1, 1, 2, 3], () => {
    const [issuer] = authorities;
    // With its issuer's name, it is a change of key.
    authorities.unshift(issue({ issuer, ...(random() < 0.1 && { name: issuer.name }) }));
  });
  const host = pick(HOSTS);
  const ownName = pick([...Array(9).fill([host]), [host.toUpperCase()], ['*.corp.example'], []]);
  const leaf = issue({
    issuer: random() < 0.03 ? undefined : authorities[0],
    hosts: [...ownName, ...times([0, 0, 1, 2], () => pick(OTHER_NAMES))],
    name: sequence(
      CORP,
      attribute('2.5.4.3', pick([host, host, 'other.example', 'A server'])),
      random() < 0.1 ? attribute('1.2.840.113549.1.9.1', 'you@other.example', 0x16) : '',
    ),
  });
  const sent = authorities.slice(0, random() < 0.2 ? undefined : -1);
  const roots = [leaf.isRoot ? leaf : authorities.at(-1)];

  times([0, 0, 1, 1, 2, 3], () => {
    const at = Math.floor(random() * authorities.length);
    const [twinOf, issuer] = authorities.slice(at);
    const home = issuer ? sent : roots;
    const crossSign = (isTrusted) => {
      const other = issue({}, 0.4);
      insert(sent, issue({ twinOf, issuer: other }, 0.5));
      if (isTrusted) insert(roots, other);
    };
    pick([
      () => insert(home, issue({ twinOf, issuer }, 0.8)),
      () => insert(home, issue({ twinOf, issuer }, 0.8)),
      () => insert(home, issue({ name: twinOf.name, issuer }, 0.5)),
      () => insert(sent, issue({ twinOf, issuer: issue({ name: issuer?.name ?? 'Nobody' }) }, 0.5)),
      () => insert(sent, issue({ twinOf, issuer: authorities[0] }, 0.5)),
      () => crossSign(true),
      () => crossSign(false),
      () => insert(sent, twinOf),
      () => insert(roots, twinOf),
      () => sent.reverse(),
      () => random() < 0.3 && (issuer ? sent.pop() : roots.splice(0, 1, authorities[0])),
    ])();
  });
  const moments = times(
    [3],
    () => EPOCH_MILLIS + pick(days) * DAY_MILLIS + pick([-1000, 0, 1000, DAY_MILLIS]),
  );
  return { host, leaf, sent, roots, moments: [EPOCH_MILLIS, ...moments] };
}
