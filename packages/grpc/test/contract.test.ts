import { Metadata } from '@grpc/grpc-js';
import { clientContract } from '../../transport/test/client-contract';
import { serverContract } from '../../transport/test/server-contract';
import { baggageServerInterceptor } from '../src';
import { answerWith, clientOf, invoke, KINDS, listen } from './rig';

const REPLY = 'baggage-reply-bin';
const withHeader = (baggage) => ({ metadata: baggage === undefined ? {} : { baggage } });

for (const kind of KINDS) {
  serverContract(`baggageServerInterceptor, on a ${kind} call,`, {
    async serve(handler, options) {
      function handle(call, callback) {
        const trailers = new Metadata();
        let answered = false;
        const answer = (error?) => {
          if (!answered) answerWith(call, callback, { error, trailers });
          answered = true;
        };
        handler({
          baggage: call.metadata.get('baggage')[0],
          answer,
          copyReply: (reply) => trailers.set(REPLY, Buffer.from(reply)),
          setTiming: (text) => trailers.set('server-timing', text),
        }).then(() => answer(), answer);
      }
      const client = clientOf(await listen({ [kind]: handle }, [baggageServerInterceptor(options)]), []);
      return {
        async send(baggage, replyTo) {
          const { metadata } = withHeader(baggage);
          if (replyTo !== undefined) metadata['baggage-reply-to'] = replyTo;
          const { error, trailers } = await invoke(client, kind, { metadata });
          const timing = trailers.get('server-timing').join(', ') || undefined;
          return { ok: !error, reply: trailers.get(REPLY)[0], timing };
        },
        close: () => client.close(),
      };
    },
  });

  clientContract(`baggageClientInterceptor, on a ${kind} call,`, {
    async connect(handler) {
      async function handle(call, callback) {
        const { reply, fail } = (await handler(call.metadata.get('baggage'))) ?? {};
        const trailers = new Metadata();
        if (reply) trailers.set(REPLY, Buffer.from(reply));
        answerWith(call, callback, { error: fail && new Error('failed on purpose'), trailers });
      }
      const client = clientOf(await listen({ [kind]: handle }, []));
      return { call: (baggage) => invoke(client, kind, withHeader(baggage)), close: () => client.close() };
    },
  });
}
