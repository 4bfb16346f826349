import { setTimeout } from 'node:timers/promises';
import { Items, onDiagnostic } from '../../../runtime/src';
import { fields, kindOf } from './plan';

/** What one process has seen so far. */
export interface Findings {
  checks: number;
  faults: number;
  firstFaults: string[];
  heapBytes: number;
  /** The requests that it worked for and never answered, since it was last asked. */
  stalled: number[];
}

const findings: Findings = { checks: 0, faults: 0, firstFaults: [], heapBytes: 0, stalled: [] };

// Nothing in the soak gives propagation a reason to drop anything.
onDiagnostic(({ code, message }) => fault(`diagnostic ${code}: ${message}`));

export function noteStalled(id: number): void {
  findings.stalled.push(id);
}

export function fault(message: string): void {
  if (findings.faults++ < 5) findings.firstFaults.push(message);
}

export function check(id: number, what: string, actual: unknown, expected: unknown): void {
  findings.checks++;
  if (actual !== expected) fault(`request ${id}: ${what} is ${String(actual)}, not ${String(expected)}`);
}

/** Checks that the active context is that of request `id`, and holds nothing of another. */
export function checkContext(id: number, place: string): void {
  const own = kindOf(id) === 'bare' ? undefined : id;
  check(id, `the item ${place}`, Items.get('request'), own?.toString());
  check(id, `the field ${place}`, fields.request.get(), own);
  const stranger = fields.servedFor.get().find((other) => other !== id);
  check(id, `another request's reply ${place}`, stranger, undefined);
}

/** Call it while no request is under way. */
export async function takeFindings(): Promise<Findings> {
  if (globalThis.gc === undefined) throw new Error('The soak needs node --expose-gc');
  // Finalizers run between collections, and free more.
  for (let round = 0; round < 3; round++) {
    await setTimeout(100);
    globalThis.gc();
  }
  return { ...findings, stalled: findings.stalled.splice(0), heapBytes: process.memoryUsage().heapUsed };
}
