import { parseArgs } from 'node:util';
import { onDiagnostic } from '../../api/src';
import { atomsProvider } from '../../atoms/src';
import { itemEntries, treeOf, wholeOf, type Context } from '../../atoms/src/internal';
import { bindRoots, load, type Declaration, type Root } from '../../bdl/src/internal';
import { bagChoices, UsageError, type Command, type Result } from './command';
import { draw, drawNote } from './draw';
import { readStandardInput, toInput, type Format, type Input } from './input';
import { jsonLines } from './json-lines';
import { partsOf, type NoteAccount } from './reply-parts';
import { Survey, type Node } from './survey';

const FORMATS: readonly Format[] = ['header', 'hex', 'base64', 'reply'];

export const inspectCommand: Command = {
  help: `Usage: baggage-plane inspect [input] [options]

Draws a context as a tree, with the bytes that each part costs and where it overflowed.
Of a reply, it shows the changes, the note and the totals.
The input is a baggage header line or value, baggage-reply lines, base64 or hex.
Without it, or with -, standard input is read, up to 1 MiB. What could be hex or base64 is hex.
Damaged input is shown as far as it is intact, and the command fails.

Options:
  --schema <file.bb>   Name the fields and decode their values. May be repeated.
  --bag <root>=<Bag>   The schema's bag at a root number or name. May be repeated.
  --header, --hex, --base64, --reply
                       Read the input as this, and do not guess.
  --json               Print JSON, for scripts.

Example:
  baggage-plane inspect '_bp=AvgHAvABAgAT,tenant=acme' --schema sample.bb --bag 7=Sample`,

  run(args) {
    const { values, positionals } = parseArgs({
      args,
      allowPositionals: true,
      options: {
        schema: { type: 'string', multiple: true },
        bag: { type: 'string', multiple: true },
        header: { type: 'boolean' },
        hex: { type: 'boolean' },
        base64: { type: 'boolean' },
        reply: { type: 'boolean' },
        json: { type: 'boolean' },
      },
    });
    const formats = FORMATS.filter((format) => values[format]);
    if (formats.length > 1)
      throw new UsageError('Expected only one of --header, --hex, --base64 and --reply');
    if (positionals.length > 1) throw new UsageError('Expected one input: put it in quotes if it has spaces');
    if ((values.schema === undefined) !== (values.bag === undefined)) {
      throw new UsageError('--schema and --bag go together, as in --schema sample.bb --bag 7=Sample');
    }
    const choices = bagChoices(values.bag);
    const roots = bindRoots(load(values.schema ?? []), choices);
    const [given = '-'] = positionals;
    const text = given === '-' ? readStandardInput() : given;
    return inspect(text, { format: formats[0], roots, json: values.json });
  },
};

interface InspectOptions {
  readonly format?: Format;
  readonly roots: ReadonlyMap<Root, Declaration>;
  readonly json?: boolean;
}

/** A context, and its description. */
interface Surveyed {
  readonly context: Context;
  readonly node: Node;
}

/** The input's context or, for a reply, what it adds. */
interface Reading extends Surveyed {
  readonly replaced?: Surveyed;
  readonly note?: NoteAccount | undefined;
}

export function inspect(text: string, { format, roots, json }: InspectOptions): Result {
  const found: string[] = [];
  const input = toInput(text, format, found);
  const readings = read(input, new Survey(roots, found), found);
  const problems = [...new Set(found)];
  if (!json) return { output: drawAll(input.format, readings), problems };
  const [first, ...later] = readings.map(accountOf);
  const whole = { format: input.format, ...first, later: later.length > 0 ? later : undefined, problems };
  return { output: jsonLines(whole), problems };
}

/** Reads with the default provider itself, so the environment's choice of provider and limits has no say. */
function read(input: Input, survey: Survey, problems: string[]): Reading[] {
  const surveyed = (part: string | Uint8Array): Surveyed => {
    const given = typeof part === 'string' ? atomsProvider.fromText(part) : atomsProvider.deserialize(part);
    const context = wholeOf(given as unknown as Context);
    return { context, node: survey.of(treeOf(context)) };
  };
  const stop = onDiagnostic(({ message }) => problems.push(message));
  try {
    if (input.format !== 'reply') return [surveyed(input.format === 'header' ? input.text : input.bytes)];
    return input.replies.map((reply) => {
      const { added, replaced, note } = partsOf(reply, problems);
      return { ...surveyed(added), replaced: surveyed(replaced), note };
    });
  } finally {
    stop();
  }
}

function accountOf({ context, node: { children = [], ...rest }, replaced, note }: Reading): object {
  const items = Object.fromEntries(itemEntries(context));
  return { ...rest, items, bags: children, replaced: replaced && accountOf(replaced), note };
}

function* drawAll(format: Format, readings: readonly Reading[]): Iterable<string> {
  for (const [at, { node, replaced, note }] of readings.entries()) {
    const reply = readings.length === 1 ? 'reply' : `reply ${at + 1}`;
    yield* draw(replaced === undefined ? `context from ${format}` : `${reply} adds`, node);
    if (replaced !== undefined) yield* draw(`${reply} replaces`, replaced.node);
    if (note !== undefined) yield* drawNote(`${reply} notes`, note);
  }
}
