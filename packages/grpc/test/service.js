// A service with one method of each kind, whose messages are JSON.
const toJson = (value) => Buffer.from(JSON.stringify(value));
const fromJson = (bytes) => JSON.parse(bytes.toString());

const KINDS = ['unary', 'clientStream', 'serverStream', 'bidi'];

const service = Object.fromEntries(
  KINDS.map((kind) => [
    kind,
    {
      path: `/test.Rig/${kind}`,
      requestStream: kind === 'clientStream' || kind === 'bidi',
      responseStream: kind === 'serverStream' || kind === 'bidi',
      requestSerialize: toJson,
      requestDeserialize: fromJson,
      responseSerialize: toJson,
      responseDeserialize: fromJson,
    },
  ]),
);

module.exports = { KINDS, service };
