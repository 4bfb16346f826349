const assert = require('node:assert/strict');
const { after, describe, test } = require('node:test');
const { numbers, start, VERSIONS } = require('./rig.cjs');

const peers = Object.fromEntries(VERSIONS.map((version) => [version, start('formats-peer.cjs', version)]));
after(() => Object.values(peers).forEach((peer) => peer.stop()));

const below = numbers(1);
const PIECES = ['a', 'Z9', ' ', '+', '%', '%41', ',', ';', '=', '"', '\\', '\n', '\0', 'é', '😀', '_bp'];
const text = () => Array.from({ length: 1 + below(4) }, () => PIECES[below(PIECES.length)]).join('');
const several = (make) => Array.from({ length: 1 + below(4) }, make);

function content() {
  const fields = {
    tenant: text(),
    id: BigInt.asIntN(64, BigInt(below(2 ** 32)) << BigInt(below(40))),
    ratio: (below(2000) - 1000) / 7,
    origin: { zone: text(), port: below(2 ** 32) | 0 },
    deadline: below(2 ** 32) - 1000,
    debug: true,
    customer: { id: BigInt(below(2 ** 32)) },
    shards: [...new Set(several(() => below(600) - 300))].sort((a, b) => a - b),
    notes: new Map(several(() => [text(), text()])),
    rows: 1 + below(100_000),
  };
  return {
    items: Object.fromEntries(several(() => [below(2) ? `k${below(6)}` : text(), text()])),
    order: Object.fromEntries(Object.entries(fields).filter(() => below(3) > 0)),
  };
}

const contents = Array.from({ length: 200 }, content);

for (const [writerName, readerName] of [VERSIONS, VERSIONS.toReversed()]) {
  const [writer, reader] = [peers[writerName], peers[readerName]];

  describe(`the ${readerName} version reads what the ${writerName} one wrote:`, () => {
    test('bytes, frames, header text, carriers and protobuf fields', async () => {
      const whole = contents.map((written) => ({ ...written, overflowed: false }));
      for (const form of await writer.ask('forms')) {
        assert.deepEqual(
          await reader.ask('read', form, await writer.ask('write', form, contents)),
          whole,
          form,
        );
      }
    });

    test('trimmed contexts, as their writer does', async () => {
      for (const form of ['bytes', 'frame', 'text']) {
        for (const maxBytes of [12, 40, 90]) {
          const values = await writer.ask('write', form, contents, maxBytes);
          const read = await reader.ask('read', form, values);
          assert.deepEqual(read, await writer.ask('read', form, values));
          assert.ok(read.some(({ overflowed }) => overflowed));
        }
      }
    });

    test('replies, with and without a note', async () => {
      for (const [at, request] of (await reader.ask('write', 'bytes', contents.slice(0, 100))).entries()) {
        const [held, changes] = [contents[at], { ...contents[at + 100], cost: at % 2 ? at : undefined }];
        const order = { ...held.order, ...changes.order };
        if (held.order.rows && changes.order.rows) order.rows += held.order.rows;
        // A map's lost entries are deletions, which do not come back.
        if (order.notes) order.notes = new Map([...(held.order.notes ?? []), ...order.notes]);
        assert.deepEqual(
          await reader.ask('joinReply', request, await writer.ask('reply', request, changes)),
          {
            items: { ...held.items, ...changes.items },
            order,
            overflowed: false,
            tenants: order.tenant === undefined ? [] : [order.tenant],
          },
        );
      }
    });

    test('a trimmed reply, which shows as overflowed', async () => {
      const changes = { items: { a: '1' }, order: { tenant: 'x'.repeat(200), rows: 5 }, cost: 1 };
      const { items, order, overflowed } = await reader.ask(
        'joinReply',
        null,
        await writer.ask('reply', null, changes, 100),
      );
      assert.deepEqual([items, order.tenant, overflowed], [{ a: '1' }, undefined, true]);
    });

    test('span contexts, in each format and with any flags', async () => {
      const traceId = '0123456789abcdef'.repeat(2);
      for (const format of ['http_headers', 'binary', 'lightstep_binary', 'baggage alone']) {
        for (const flags of [0, 1, 2, 3]) {
          const headers = {
            traceparent: `00-${traceId}-${'1'.repeat(16)}-0${flags}`,
            tracestate: 'v=1',
            baggage: 'tenant=acme',
          };
          const used = format === 'baggage alone' ? 'text_map' : format;
          const { carrier, spanId } = await writer.ask('injectSpan', used, headers);
          const arrived = used === format ? carrier : { baggage: carrier.baggage };
          assert.deepEqual(await reader.ask('continueSpan', used, arrived), {
            traceId,
            parentId: spanId,
            sampled: flags % 2 === 1,
            traceState: 'v=1',
            tenant: 'acme',
          });
        }
      }
    });
  });
}

test('both write the same bytes, where no random id is among them', async () => {
  const plain = contents.map(({ items, order }) => ({ items, order: { ...order, rows: undefined } }));
  for (const form of ['bytes', 'frame', 'protobuf']) {
    assert.deepEqual(
      await peers.current.ask('write', form, plain),
      await peers.released.ask('write', form, plain),
    );
  }
});
