// RFC 5280 section 4.2.1.10.
import { type Certificate, ExtensionId } from './certificate.js';
import { childAt, childTagged, type Element } from './der.js';
import {
  attributesOf,
  COMMON_NAME,
  EMAIL_ADDRESS,
  type GeneralName,
  generalNameOf,
  lowerAscii,
  NameForm,
} from './names.js';

const PERMITTED_TAG = 0xa0;
const EXCLUDED_TAG = 0xa1;
const MAX_COMPARISONS = 1 << 17;

/** Whether a name lies under a constraint's base, or `null` if that cannot be told. */
const IS_UNDER: Readonly<Record<number, (name: string, base: string) => boolean | null>> = {
  [NameForm.directory]: (name, base) => name.startsWith(base),
  [NameForm.dns]: (name, base) =>
    base === '' || isHostUnder(name, base) || (base[0] !== '.' && isHostUnder(name, `.${base}`)),
  [NameForm.ip]: (name, base) => {
    if (![4, 16].includes(name.length) || ![8, 32].includes(base.length)) return null;
    const agreesAt = (at: number): boolean =>
      ((name.charCodeAt(at) ^ base.charCodeAt(at)) & base.charCodeAt(name.length + at)) === 0;
    return base.length === 2 * name.length && [...name].every((_, at) => agreesAt(at));
  },
  [NameForm.email]: (name, base) => {
    const [at, baseAt] = [name.lastIndexOf('@'), base.lastIndexOf('@')];
    if (at < 0) return null;
    const isSameMailbox = baseAt <= 0 || name.slice(0, at) === base.slice(0, baseAt);
    return isSameMailbox && isHostUnder(name.slice(at + 1), base.slice(baseAt + 1));
  },
  [NameForm.uri]: (name, base) => {
    const [, host] = /^[^:]+:\/\/([\w.-]+)(?::\d*(?:\/|$)|\/[^:]*$|$)/.exec(name) ?? [];
    return host === undefined ? null : isHostUnder(host, base);
  },
};

/** A base that begins with a dot stands for the hosts under it, and any other for one host. */
function isHostUnder(host: string, base: string): boolean {
  return base[0] === '.'
    ? lowerAscii(host).endsWith(lowerAscii(base))
    : lowerAscii(host) === lowerAscii(base);
}

/** Whether the constraints of every authority, the root's too, allow the host and every name below it. */
export function obeysNameConstraints(path: readonly Certificate[], host: GeneralName): boolean {
  // The host counts by itself, because a wildcard or a common name can match it without spelling it.
  const names = [host];
  return path.every((certificate, depth) => {
    const constraints = depth > 0 ? certificate.extension(ExtensionId.nameConstraints) : undefined;
    if (constraints && !allowsAll(constraints, names)) return false;
    if (depth === 0 || !certificate.isSelfIssued) names.push(...namesOf(certificate, depth === 0));
    return true;
  });
}

function namesOf(certificate: Certificate, isLeaf: boolean): GeneralName[] {
  const { subject, subjectName } = certificate;
  const altNames = certificate.extension(ExtensionId.subjectAltName)?.children.map(generalNameOf) ?? [];
  const usesCommonName = isLeaf && !altNames.some(({ form }) => form === NameForm.dns);
  const commonNames = usesCommonName ? attributesOf(subject, COMMON_NAME).filter(mayBeHostName) : [];
  return [
    ...altNames,
    ...(subjectName ? [{ form: NameForm.directory, value: subjectName }] : []),
    ...attributesOf(subject, EMAIL_ADDRESS).map((value) => ({ form: NameForm.email, value })),
    ...commonNames.map((value) => ({ form: NameForm.dns, value })),
  ];
}

function mayBeHostName(text: string): boolean {
  return text.includes('\0') || (text.includes('.') && /^[\w.-]+$/.test(text));
}

function allowsAll(constraints: Element, names: readonly GeneralName[]): boolean {
  const permitted = childTagged(constraints, PERMITTED_TAG)?.children.map(subtreeOf) ?? [];
  const excluded = childTagged(constraints, EXCLUDED_TAG)?.children.map(subtreeOf) ?? [];
  if (names.length * (permitted.length + excluded.length) > MAX_COMPARISONS) return false;
  return names.every((name) => {
    const [inPermitted, inExcluded] = [compare(name, permitted), compare(name, excluded)];
    return (
      (inPermitted.length === 0 || inPermitted.includes(true)) &&
      !inPermitted.includes(null) &&
      inExcluded.every((isUnder) => isUnder === false)
    );
  });
}

interface Subtree extends GeneralName {
  /** Whether it has a minimum or a maximum, which RFC 5280 forbids. */
  readonly hasDistances: boolean;
}

function subtreeOf(subtree: Element): Subtree {
  return { ...generalNameOf(childAt(subtree, 0)), hasDistances: subtree.children.length > 1 };
}

/** A result for each subtree that applies to the name's form. */
function compare({ form, value }: GeneralName, subtrees: readonly Subtree[]): (boolean | null)[] {
  // An otherName can be a mailbox (RFC 8398).
  const applies = (subtree: Subtree): boolean =>
    subtree.form === form || (form === NameForm.other && subtree.form === NameForm.email);
  return subtrees
    .filter(applies)
    .map((subtree) => (subtree.hasDistances ? null : (IS_UNDER[form]?.(value, subtree.value) ?? null)));
}
