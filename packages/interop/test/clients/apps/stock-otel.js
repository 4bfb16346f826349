// A service with stock OpenTelemetry and no bridge. Its handler overwrites an item, and calls on.

const { context, propagation, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const core = require('@opentelemetry/core');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');
const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');

if (process.env.FIRST === 'register') require('baggage-plane/register');
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
const propagators = [new core.W3CTraceContextPropagator(), new core.W3CBaggagePropagator()];
propagation.setGlobalPropagator(new core.CompositePropagator({ propagators }));
trace.setGlobalTracerProvider(new BasicTracerProvider());
registerInstrumentations({ instrumentations: [new HttpInstrumentation(), new UndiciInstrumentation()] });
const http = require('node:http');
require('baggage-plane/register');
const { Items } = require('baggage-plane');

const server = http.createServer(async (request, response) => {
  const { to, entry, suppress } = request.headers;
  Items.set('role', 'guest');
  let active = context.active();
  if (entry)
    active = propagation.setBaggage(
      active,
      propagation.getBaggage(active).removeEntry('old').setEntry(entry, { value: '1' }),
    );
  await context.with(suppress ? core.suppressTracing(active) : active, async () => {
    await new Promise((resolve) => http.get(to, (answer) => answer.resume().on('end', resolve)));
    await (await fetch(to)).text();
  });
  response.end();
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
