// A traced service and its collector, in a process that prints what it saw. Its arguments list, in order, what it
// sets up: `stock` or `bridge` for OpenTelemetry with that propagator, and `instrumentHttp`.
const { W3CBaggagePropagator } = require('@opentelemetry/core');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { onDiagnostic, Totals } = require('baggage-plane');
const { BaggagePlanePropagator, baggageSpanProcessor } = require('baggage-plane/otel');
const { once } = require('node:events');
const net = require('node:net');
const { major, sdk, startSdk } = require('./sdk');

const listen = async (server) => (
  await once(server.listen(0, '127.0.0.1'), 'listening'),
  server.address().port
);

async function main() {
  const codes = [];
  onDiagnostic(({ code }) => codes.push(code));
  // Neither the collector nor the caller is instrumented, since each is a bare socket.
  const collector = net.createServer();
  const exporter = new OTLPTraceExporter({ url: `http://127.0.0.1:${await listen(collector)}/v1/traces` });
  const exporting = new sdk.SimpleSpanProcessor(major === 2 ? exporter : { exporter });
  for (const step of process.argv.slice(2)) {
    if (step === 'instrumentHttp') {
      require('baggage-plane/http').instrumentHttp();
      continue;
    }
    const propagator = step === 'stock' ? new W3CBaggagePropagator() : new BaggagePlanePropagator();
    startSdk(propagator, [baggageSpanProcessor({ items: ['tenant'], totals: true }), exporting]);
    new HttpInstrumentation();
    require('node:http');
  }

  const service = require('node:http').createServer((_, res) => (Totals.add('db.rows', 3), res.end()));
  const caller = net.connect(await listen(service), '127.0.0.1').resume();
  caller.write('GET / HTTP/1.1\r\nHost: service\r\nbaggage: tenant=acme,secret=1\r\n\r\n');
  const [socket] = await once(collector, 'connection');
  let text = '';
  for await (const chunk of socket) if (/"spans".*\}\s*(0\s*)?$/s.test((text += chunk))) break;
  const [span] = JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1)).resourceSpans[0]
    .scopeSpans[0].spans;
  const attributes = Object.fromEntries(
    span.attributes.map(({ key, value }) => [key, Object.values(value)[0]]),
  );
  const head = text.split('\r\n\r\n')[0];
  process.stdout.write(JSON.stringify({ head, attributes, codes }), () => process.exit());
}

main();
