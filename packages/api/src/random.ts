const POOL_SIZE = 4096;

let pool: Uint8Array | undefined;
let used = POOL_SIZE;

/** One character for each byte. Nothing is drawn at load, which costs time and which workerd forbids. */
export function randomByteString(size: number): string {
  if (pool === undefined || used + size > POOL_SIZE) {
    pool = crypto.getRandomValues(pool ?? new Uint8Array(POOL_SIZE));
    used = 0;
  }
  const bytes = pool.subarray(used, (used += size));
  return String.fromCharCode.apply(null, bytes as unknown as number[]);
}
