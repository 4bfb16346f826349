import { readReply } from '../../api/src/internal';
import { ActiveBaggage, Totals } from '../../runtime/src';
import { rows } from '../../transport/test/plane';
import { replyIn } from './loopback';

/** Adds to a counter and to a total alike. */
export function add(amount: number) {
  rows.add(amount);
  Totals.add('rows', amount);
}

/** What `add` came to for a caller that joins the head's reply, and then the trailer's. */
export function replies({ headers, trailers }) {
  return ActiveBaggage.run(null, () => {
    const found = {};
    for (const [part, reply] of Object.entries({ head: replyIn(headers), trailer: replyIn(trailers) })) {
      if (reply === undefined) continue;
      ActiveBaggage.joinReply(reply);
      const { open, missed } = readReply(reply).note;
      expect(rows.get() ?? 0).toBe(Totals.get('rows'));
      found[part] = `${Totals.get('rows')}${open ? ' open' : ''}${missed ? ' missed' : ''}`;
    }
    return found;
  });
}

/** Resolves once what has been written is with the socket. */
export const flushed = () => new Promise((resolve) => setImmediate(resolve));
