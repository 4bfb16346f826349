import { mendUtf8 } from './byte-string';

/** Like `mendUtf8`, without its two trips through the runtime, which one header could ask for thousands of times. */
export function mend(bytes: string): string {
  NOT_IN_BROWSER: if (bytes.length <= 256) {
    let mended = '';
    let start = 0;
    for (let at = 0; at < bytes.length;) {
      const size = bytes.charCodeAt(at) < 0x80 ? 1 : sizeAt(bytes, at);
      if (size < 0) {
        mended += `${bytes.slice(start, at)}\xef\xbf\xbd`;
        start = at - size;
      }
      at += Math.abs(size);
    }
    return start === 0 ? bytes : mended + bytes.slice(start);
  }
  return mendUtf8(bytes);
}

/** The size of the character that starts here or, negated, of as much as could have started one. */
function sizeAt(bytes: string, start: number): number {
  const first = bytes.charCodeAt(start);
  if (first < 0xc2 || first > 0xf4) return -1;
  const size = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  for (let at = 1; at < size; at++) {
    const byte = start + at < bytes.length ? bytes.charCodeAt(start + at) : 0;
    // The second byte rules out overlong forms, surrogates, and what lies past U+10FFFF.
    const least = at > 1 ? 0x80 : first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
    const most = at > 1 ? 0xbf : first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
    if (byte < least || byte > most) return -at;
  }
  return size;
}
