import type { Baggage as Entries } from '@opentelemetry/api';
import type { BaggageContext } from '../../api/src';
import {
  contextOf,
  homeOf,
  PACKED_KEY,
  state,
  type CompleteProvider,
  type Slot,
} from '../../api/src/internal';
import { hasFields } from '../../bags/src/internal';
import { ABSENT, itemChanges, itemsOf, withItems, type ItemTable } from '../../bags/src/item-table';
import { editsFor, toEntries } from './entries';

const MAX_REMOVALS = 16;

/**
 * A scope as it is seen under `propagation.setBaggage`. The entries that were set or removed there show only
 * through the overlay, as OpenTelemetry's immutable contexts promise. Every write goes to the scope beneath
 * at once, since nothing tells when the code under an OpenTelemetry context is done.
 *
 * Copies of the package read each other's overlays, so a field keeps its name and meaning.
 */
export class Overlay implements Slot {
  /** Never itself an overlay. */
  readonly beneath: Slot;
  readonly edits: ItemTable;
  readonly given: Entries;
  /** What lay beneath when it was made. While that stays, so does all that `given` describes. */
  private madeOver: BaggageContext | undefined;
  private source: BaggageContext | undefined;
  private shown: BaggageContext | undefined;

  constructor(scope: Slot, entries: Entries) {
    const edits = editsFor(entriesIn(scope), entries);
    this.beneath = homeOf(scope);
    this.madeOver = contextOf(this.beneath);
    this.edits = isOverlay(scope) ? combined(scope.edits, edits, this.madeOver) : edits;
    this.given = entries;
  }

  /** The same edits on another scope, for a write that must leave this one as it is. */
  over(scope: Slot): Slot {
    const other = new Overlay(scope, this.given);
    other.edits.clear();
    for (const [header, item] of this.edits) other.edits.set(header, item);
    other.madeOver = undefined;
    return other;
  }

  /** Whether `given` still describes it. */
  get untouched(): boolean {
    return this.madeOver === contextOf(this.beneath);
  }

  /** The context for as long as it is what `given` describes. Earlier releases ask this way. */
  get initial(): BaggageContext | undefined {
    return this.untouched ? this.context : undefined;
  }

  get context(): BaggageContext {
    const source = contextOf(this.beneath);
    if (source !== this.source) {
      this.source = source;
      this.shown = withItems(source, this.edits);
    }
    return this.shown as BaggageContext;
  }

  /** An edited key that the write changes is the scope's again. The others keep what they hold beneath. */
  set context(next: BaggageContext) {
    if (next === this.context) return;
    const changes = itemChanges(this.context, next);
    const hidden = itemsOf(this.beneath.context);
    const restored: ItemTable = new Map();
    for (const [header, edit] of this.edits) {
      const written = changes.get(header);
      if (written === undefined) {
        restored.set(header, hidden.get(header) ?? ABSENT);
        continue;
      }
      this.edits.delete(header);
      // A plain join leaves the edit beside what it brought.
      const brought = written.values.filter((value) => value !== edit.values[0]);
      const properties = written.properties.filter((text) => text !== edit.properties[0]);
      if (brought.length > 0) restored.set(header, { values: brought, properties });
    }
    this.beneath.context = withItems(next, restored);
    this.source = this.madeOver = undefined;
  }

  /** With the edits, so that they do not count as changes, and no reply holds them. */
  get base(): BaggageContext {
    return withItems(this.beneath.base, this.edits);
  }

  get epoch(): number {
    return this.beneath.epoch;
  }

  /** The whole context is about to be replaced, and the edits with it. */
  set epoch(epoch: number) {
    this.beneath.epoch = epoch;
    this.edits.clear();
    this.source = this.madeOver = undefined;
  }

  /** `context` has `contextOf` see to a change of provider beneath. */
  get provider(): CompleteProvider {
    return state.provider;
  }

  get parent(): Slot {
    return this.beneath;
  }

  get phase(): Slot['phase'] {
    return this.beneath.phase;
  }
}

/**
 * A removal hides a key that the scope may gain later. Once there are many, those that hide nothing yet are
 * forgotten, or each call in a chain of `setBaggage` would copy a removal for every key that has come and gone.
 */
function combined(earlier: ItemTable, later: ItemTable, beneath: BaggageContext): ItemTable {
  const edits = new Map(earlier);
  for (const [header, item] of later) edits.set(header, item);
  const removed = [...edits].filter(([, item]) => item.values.length === 0);
  if (removed.length <= MAX_REMOVALS) return edits;
  const hidden = itemsOf(beneath);
  for (const [header] of removed) if (!hidden.has(header)) edits.delete(header);
  return edits;
}

export function isOverlay(scope: Slot): scope is Overlay {
  return 'edits' in scope;
}

/** What `propagation.getBaggage` gives in the scope. */
export function entriesIn(scope: Slot): Entries | undefined {
  // Another provider holds no items, so there only an overlay has entries.
  if (isOverlay(scope) && (scope.untouched || !hasFields())) {
    const { given } = scope;
    return given.getEntry(PACKED_KEY) === undefined ? given : given.removeEntry(PACKED_KEY);
  }
  return toEntries(scope);
}
