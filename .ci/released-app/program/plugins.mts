// Run with BAGGAGE_PROVIDER and BAGGAGE_TRANSIT naming the two modules beside it.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ActiveBaggage, configure, onDiagnostic } from 'baggage-plane';
import { instrumentHttp } from 'baggage-plane/http';
import {
  providerContract,
  transitContract,
  type ContractCheck,
  type ProviderContractOptions,
} from 'baggage-plane/testing';
import createLayer from './layer.mjs';
import most, { least } from './provider.mjs';

const facts = (): number[] => [...(ActiveBaggage.get() as unknown as Set<number>)].sort();
const learn = (fact: number): void => ActiveBaggage.join(Uint8Array.of(fact));

configure({ reply: true });
instrumentHttp();
const server = createServer((request, response) => {
  const seen = facts();
  learn(4);
  response.end(`${request.headers.baggage} ${seen}`);
});
await once(server.listen(0, '127.0.0.1').unref(), 'listening');

async function request(): Promise<void> {
  await Promise.all([2, 3].map((fact) => ActiveBaggage.fork(async () => learn(fact))));
  const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  ActiveBaggage.joinReply(
    ActiveBaggage.run(ActiveBaggage.branchBytes(), () => (learn(5), ActiveBaggage.replyBytes())),
  );
  console.log(await response.text(), facts().join());
}

const stop = onDiagnostic(({ code }) => console.log('diagnostic', code));
await ActiveBaggage.run(Uint8Array.of(1), request);
configure({ provider: least, transit: createLayer });
await ActiveBaggage.run(Uint8Array.of(1), request);
stop();

const options: ProviderContractOptions<Set<number>> = {
  write: (context, n) => context.add(n),
  read: (context) => [...context].sort(),
};
const checks: ContractCheck[] = [
  ...providerContract(least, options),
  ...providerContract(most, options),
  ...transitContract(createLayer()),
];
for (const { run } of checks) await run();
console.log('contracts passed', checks.length > 0);
