import type { BaggageContext } from '../../api/src';
import { randomByteString, type MaybeContext } from '../../api/src/internal';
import {
  bodyEnd,
  cleared,
  endOf,
  fromReversed,
  isHeader,
  isValue,
  keyHeader,
  keyOf,
  openLedger,
  rewrite,
  toReversed,
  treeOf,
  VALUE_PREFIX,
  withValues,
  type Atoms,
  type Context,
  type Ledger,
} from '../../atoms/src/internal';
import { changeActive, changeIn } from './access';
import { checkInteger } from './codec';
import { Handle, type Layout } from './handle';

// A counter has one child for each contributor, under a random id. Only one chain of writes ever raises a
// contributor's total (see Claim), so whatever is joined, and however often, its largest value is right.

const ID_BYTES = 6;

/** Raises a contributor whose latest total this content holds. */
function raise(content: Atoms, ledger: Ledger, amount: number): Atoms | undefined {
  for (let at = 0; at + 1 < content.length; at++) {
    const claim = isHeader(content[at]) ? ledger.get(content[at]) : undefined;
    if (claim?.latest !== content[at + 1] || claim.total + amount > Number.MAX_SAFE_INTEGER) continue;
    claim.total += amount;
    claim.latest = VALUE_PREFIX + toReversed(claim.total);
    const end = endOf(content, at);
    if (end === at + 2) {
      const raised = content.slice();
      raised[at + 1] = claim.latest;
      return raised;
    }
    const totals = withValues(content.slice(at + 1, end), [claim.latest]);
    return content.slice(0, at + 1).concat(totals, content.slice(end));
  }
  return undefined;
}

class CounterHandle extends Handle<number> {
  add(amount: number): void {
    changeActive((context) => this.added(context, amount));
  }

  addIn(context: MaybeContext, amount: number): BaggageContext {
    return changeIn(context, (inner) => this.added(inner, amount));
  }

  override set(): never {
    throw refusal(this.site.name);
  }

  override setIn(): never {
    throw refusal(this.site.name);
  }

  protected override absent(): number {
    return 0;
  }

  private added(context: Context, amount: number): Context {
    if (checkInteger(amount, this.site.name, 0, Number.MAX_SAFE_INTEGER) === 0) return context;
    const ledger = openLedger(context.ledger, treeOf(context));
    const changed = this.rewrite(context, (content) => {
      const raised = raise(content, ledger, amount);
      if (raised !== undefined) return raised;
      const header = keyHeader(this.site.path.length, randomByteString(ID_BYTES));
      const latest = VALUE_PREFIX + toReversed(amount);
      ledger.set(header, { total: amount, latest });
      return content.length === 0 ? [header, latest] : rewrite(content, [header], () => [latest]);
    });
    changed.ledger = ledger;
    return changed;
  }
}

function refusal(name: string): TypeError {
  return new TypeError(`${name} is a counter: it takes only add()`);
}

export const counterLayout: Layout<number> = {
  signature: 'counter',
  height: 1,
  read(content, depth) {
    let sum: number | undefined;
    for (let at = bodyEnd(content); at < content.length; at = endOf(content, at)) {
      if (keyOf(content[at], depth) === undefined) continue;
      let largest = -1;
      for (let next = at + 1; next < content.length && !isHeader(content[next]); next++) {
        if (!isValue(content[next])) continue;
        largest = Math.max(largest, Number(fromReversed(content[next].slice(1)) ?? -1));
      }
      if (largest >= 0) sum = (sum ?? 0) + largest;
    }
    return sum;
  },
  write(content, value, { name }) {
    if (value !== undefined) throw refusal(name);
    return cleared(content);
  },
  open: (site) => new CounterHandle(counterLayout, site),
};
