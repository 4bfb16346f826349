const assert = require('node:assert/strict');
const { AsyncLocalStorage } = require('node:async_hooks');
const { context, ROOT_CONTEXT } = require('@opentelemetry/api');
const plane = require('baggage-plane');
const scenario = require('./scenario.cjs');

const storage = new AsyncLocalStorage();
context.setGlobalContextManager({
  active: () => storage.getStore() ?? ROOT_CONTEXT,
  with: (active, fn, self, ...args) => storage.run(active, () => fn.apply(self, args)),
});

plane.configure({ transit: 'otel' });
plane.ActiveBaggage.run(null, () => assert.notEqual(context.active(), ROOT_CONTEXT));
scenario(plane).then(() => console.log('the otel transit layer works'));
