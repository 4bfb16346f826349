import assert from 'node:assert';
import { fuzzText } from '../../api/test/fuzz';
import { ActiveBaggage, Baggage, Items } from '../../runtime/src';
import { startCall } from '../../transport/src/internal';
import { owner, replyTo, rows } from '../../transport/test/plane';
import { Hop } from '../src/hop';
import { encodeReply } from './loopback';

test('no reply header throws, erases an item that it does not name, or makes an illegal header', () => {
  const first = encodeReply(replyTo('a=1', () => [Items.set('a', '2'), rows.add(3)]));
  const second = encodeReply(replyTo('', () => owner.set('ann')));
  const context = Baggage.fromText('a=1,qwzkey=kept');
  fuzzText([first, second, `${first}, ${second}`], (header) =>
    ActiveBaggage.run(context, () => {
      Hop.unsent(startCall(), 'localhost').head(200, ['baggage-reply', header]);
      assert.equal(Items.get('qwzkey'), 'kept');
      assert.match(Baggage.toText(ActiveBaggage.get()), /^[!-~]+$/);
    }),
  );
});
