import { isBytes } from '../../api/src/internal';
import { asBuffer } from '../../api/src/node';

/** The lines of `JSON.stringify(value, null, 2)`, one at a time. `lead` and `tail` stand around the value. */
export function* jsonLines(value: unknown, indent = '', lead = '', tail = ''): Iterable<string> {
  if (typeof value !== 'object' || value === null || isBytes(value)) {
    yield `${indent}${lead}${JSON.stringify(toScalar(value))}${tail}`;
    return;
  }
  const isList = Array.isArray(value);
  const [open, close] = isList ? '[]' : '{}';
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  if (members.length === 0) {
    yield `${indent}${lead}${open}${close}${tail}`;
    return;
  }
  yield `${indent}${lead}${open}`;
  for (const [at, [name, member]] of members.entries()) {
    const label = isList ? '' : `${JSON.stringify(name)}: `;
    yield* jsonLines(member, `${indent}  `, label, at < members.length - 1 ? ',' : '');
  }
  yield `${indent}${close}${tail}`;
}

/** JSON has no 64-bit integers, bytes, NaN or infinities. */
function toScalar(value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  return isBytes(value) ? asBuffer(value).toString('hex') : value;
}
