/* global afterAll */
// The test files of a worker share Node's diagnostics channels, so each could change what the next one sees.
const channels = require('node:diagnostics_channel');

const REQUEST_EVENTS = ['create', 'bodySent', 'headers', 'trailers', 'error'];

// A file's copy of undici would leave these to be collected. packages/api/src/channels.ts says what Node 20 then does.
channels[Symbol.for('baggage-plane.tests')] ??= [
  'client:sendHeaders',
  ...REQUEST_EVENTS.map((event) => `request:${event}`),
].map((event) => channels.channel(`undici:${event}`));

// A file's transit layer would go on opening a scope for each request of the later files' servers.
afterAll(() => {
  if (!(Symbol.for('baggage-plane.state') in globalThis)) return;
  const { noopTransit, useTransit } = require('../packages/api/src/internal');
  useTransit(noopTransit);
});
