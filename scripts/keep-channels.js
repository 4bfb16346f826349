// Runs before each test file. The files of a worker share Node's diagnostics channels, and a copy of undici that one
// of them loaded would leave its own to be collected: see packages/api/src/channels.ts for what Node 20 then does.
const channels = require('node:diagnostics_channel');

const REQUEST_EVENTS = ['create', 'bodySent', 'headers', 'trailers', 'error'];

channels[Symbol.for('baggage-plane.tests')] ??= [
  'client:sendHeaders',
  ...REQUEST_EVENTS.map((event) => `request:${event}`),
].map((event) => channels.channel(`undici:${event}`));
