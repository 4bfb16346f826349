// The least that a proxy must do to fold a callee's totals into a reply of its own. It reads only well-formed replies
// under 128 bytes that change nothing, and knows no trailers, flags or limits.
import { randomFillSync } from 'node:crypto';

const [CALL, SENDER, TOTAL, NAME, AMOUNT] = [0x0a, 0x12, 0x32, 0x0a, 0x11];
/** Two empty frames and the note's length come before the note. */
const NOTE = 3;

const scratch = Buffer.alloc(128);
const pool = Buffer.alloc(4096);
let used = pool.length;

/** Where `size` fresh bytes start in the pool. */
function draw(size: number): number {
  if (used + size > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  return (used += size) - size;
}

export function newCallId(): string {
  const start = draw(12);
  return pool.toString('base64url', start, start + 12);
}

/** Adds the totals of a reply, and throws if it names another call. */
export function foldReply(reply: string, id: string, totals: Map<string, number>): void {
  const size = scratch.write(reply, 'base64url');
  for (let at = NOTE, end; at < size; at = end) {
    end = at + 2 + scratch[at + 1];
    if (scratch[at] === CALL && scratch.toString('latin1', at + 2, end) !== id)
      throw new Error('A cached reply');
    if (scratch[at] !== TOTAL) continue;
    const name = scratch.toString('latin1', at + 4, end - 9);
    totals.set(name, (totals.get(name) ?? 0) + scratch.readDoubleLE(end - 8));
  }
}

export function writeReply(totals: Map<string, number>): string {
  let at = NOTE;
  scratch[at++] = SENDER;
  scratch[at++] = 8;
  for (let from = draw(8); at < NOTE + 10;) scratch[at++] = pool[from++];
  for (const [name, total] of totals) {
    scratch[at++] = TOTAL;
    scratch[at++] = name.length + 11;
    scratch[at++] = NAME;
    scratch[at++] = name.length;
    for (let next = 0; next < name.length; next++) scratch[at++] = name.charCodeAt(next);
    scratch[at++] = AMOUNT;
    at = scratch.writeDoubleLE(total, at);
  }
  scratch[0] = scratch[1] = 0;
  scratch[2] = at - NOTE;
  return scratch.toString('base64url', 0, at);
}
