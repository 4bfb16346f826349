import { describe, MAX_MEMBER_LENGTH, PACKED_KEY, report, trimSpace } from '../../api/src/internal';
import { assemble } from './assemble';
import { MARKER, type Atoms } from './atom';
import { detach } from './byte-string';
import { decode } from './codec';
import { Context } from './context';
import { joinAll } from './join';
import {
  COMMA,
  EQUALS,
  find,
  IN_BASE64URL,
  IN_SPACE,
  IN_TOKEN,
  memberPattern,
  SEMICOLON,
  skip,
  skipValue,
  spacedMembersPattern,
} from './member';
import { MAX_LIST_LENGTH } from './member-list';
import { endsWhole, PACKED_PREFIX, packsOnlyBags, unpack } from './packed';

let tidy: RegExp | undefined;
let items: RegExp | undefined;

/** The start of a packed member with one character wrong. */
const ALMOST_PACKED = /.bp=|_.p=|_b.=|_bp/sy;

function isTidy(text: string): boolean {
  tidy ??= new RegExp(`^(?:${PACKED_PREFIX}[\\w-]+|${memberPattern()})(?:,${memberPattern()})*$`);
  return tidy.test(text);
}

/** A header that could go out as it came is checked in one pass, and kept as it is. */
export function fromText(text: string): Context {
  NOT_IN_BROWSER: if (text.length <= MAX_LIST_LENGTH && isTidy(text)) {
    const end = text.startsWith(PACKED_PREFIX) ? find(text, ',', 0) : -1;
    if (end < 0 || (end <= MAX_MEMBER_LENGTH && packsOnlyBags(text, end))) {
      const context = new Context(end < 0 ? text : text.slice(end + 1));
      context.text = text;
      return context;
    }
  }
  return parseText(text);
}

/**
 * Reads any header. A malformed item is dropped alone, a damaged packed member ends in a marker, and one
 * diagnostic counts them. In a header of up to `skipsUpTo` characters, runs of legal items are passed over at once.
 */
export function parseText(text: string, skipsUpTo = MAX_LIST_LENGTH): Context {
  const runs: string[] = [];
  const packed: Atoms[] = [];
  let faults = 0;
  let firstFault = '';
  let reported = false;
  const tellOnce: typeof report = (code, message) => {
    if (!reported) report(code, message);
    reported = true;
  };
  /** Where the legal items before this member start, and where the last packed member ended. */
  let run = 0;
  let packedEnd = -2;

  for (let start = 0, end; start <= text.length; start = end + 1) {
    const key = skip(text, start, IN_SPACE);
    const keyEnd = skip(text, key, IN_TOKEN);
    const equals = skip(text, keyEnd, IN_SPACE);
    const value = keyEnd > key && codeAt(text, equals) === EQUALS ? skip(text, equals + 1, IN_SPACE) : -1;
    const isPacked = value >= 0 && keyEnd - key === PACKED_KEY.length && text.startsWith(PACKED_KEY, key);
    end = value < 0 || isPacked ? key : skipProperties(text, skipSpacedValue(text, value));
    if (end > key && codeAt(text, end) === COMMA) {
      NOT_IN_BROWSER: if (text.length <= skipsUpTo && end < text.length) end = skipItems(text, end + 1) - 1;
      continue;
    }

    if (start > run) runs.push(text.slice(run, start - 1));
    end = find(text, ',', end);
    run = end + 1;
    if (key === end) continue;
    if (isPacked) {
      const digits = skip(text, value, IN_BASE64URL);
      const intact = endsWhole(text, value, digits) && isPadding(text.slice(digits, end), digits - value);
      const atoms = decode(unpack(text, value, digits), intact ? tellOnce : ignore);
      packed.push(intact ? atoms : marked(atoms));
      packedEnd = end;
      if (intact) continue;
    } else if (packedEnd === start - 1 && find(text, '=', key) >= end) {
      // It may be the rest of the packed member, behind a stray comma.
      packed.push(marked(packed.pop() as Atoms));
    } else {
      ALMOST_PACKED.lastIndex = key;
      if (ALMOST_PACKED.test(text)) packed.push([MARKER]);
    }
    if (faults++ > 0) continue;
    firstFault = `member ${text.slice(0, start).split(',').length}`;
    NOT_IN_BROWSER: firstFault += `: ${faultOf(text.slice(key, end))}`;
  }
  if (run < text.length) runs.push(text.slice(run));
  if (faults > 0) {
    report('malformed-header', `Dropped ${faults} malformed member(s) of a baggage header; ${firstFault}`);
  }
  const members = runs
    .join(',')
    .replace(/[ \t]+/g, '')
    .replace(/;(?![^;,])/g, '');
  return assemble(detach(members, text), joinAll(packed));
}

/** Past the legal items that start here. A longer header could outgrow the engine's stack, so it is read one by one. */
function skipItems(text: string, start: number): number {
  items ??= new RegExp(spacedMembersPattern(), 'y');
  items.lastIndex = start;
  items.test(text);
  return items.lastIndex;
}

/** The end of the text counts as a comma. */
function codeAt(text: string, at: number): number {
  return at < text.length ? text.charCodeAt(at) : COMMA;
}

function skipSpacedValue(text: string, start: number): number {
  return skip(text, skipValue(text, skip(text, start, IN_SPACE)), IN_SPACE);
}

/** The end of the legal properties that start at `start`. An empty one is no fault. */
function skipProperties(text: string, start: number): number {
  let at = start;
  while (codeAt(text, at) === SEMICOLON) {
    const key = skip(text, at + 1, IN_SPACE);
    at = skip(text, skip(text, key, IN_TOKEN), IN_SPACE);
    if (at > key && codeAt(text, at) === EQUALS) at = skipSpacedValue(text, at + 1);
  }
  return at;
}

/** We write none. A service that decodes and encodes each value again escapes any that it was sent. */
function isPadding(rest: string, digits: number): boolean {
  const padding = trimSpace(rest);
  return padding === '' || padding.replace(/%3D/gi, '=') === '='.repeat(-digits & 3);
}

const ignore = (): void => undefined;

function marked(atoms: Atoms): Atoms {
  return atoms.at(-1) === MARKER ? atoms : [...atoms, MARKER];
}

function faultOf(member: string): string {
  const [pair] = member.split(';', 1);
  const equals = pair.indexOf('=');
  if (equals < 0) return 'it has no "="';
  const key = trimSpace(pair.slice(0, equals));
  if (key === PACKED_KEY)
    return `the value of ${PACKED_KEY} is not base64url, so a marker follows its whole atoms`;
  if (key === '' || skip(key, 0, IN_TOKEN) < key.length) return 'its key is not an HTTP token';
  return skipSpacedValue(pair, equals + 1) < pair.length
    ? `the value of ${describe(key)} is not properly percent-encoded`
    : `a property of ${describe(key)} is malformed`;
}
