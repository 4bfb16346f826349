import { platform } from './platform';

const POOL_SIZE = 4096;

let pool = '';
let used = POOL_SIZE;

/** One character for each byte. Nothing is drawn at load, which costs time and which workerd forbids. */
export function randomByteString(size: number): string {
  if (used + size > POOL_SIZE) {
    pool = platform.toByteString(crypto.getRandomValues(new Uint8Array(POOL_SIZE)));
    used = 0;
  }
  return pool.slice(used, (used += size));
}
