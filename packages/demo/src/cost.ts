import { instrumentHttp } from '../../http/src';
import { ActiveBaggage, Totals } from '../../runtime/src';
import { HOST } from './call';
import { start, type Service } from './service';

const BAR_WIDTH = 40;

const originOf = ({ ports }: Service): string => `http://${HOST}:${ports.http}`;

function startShop(name: string, backends = {}): Promise<Service> {
  return start('shop', backends, { BAGGAGE_SERVICE: name, BAGGAGE_REPLY: 'true' });
}

/** A bar for each service's time, then the other totals. */
function draw(): void {
  const totals = Totals.entries();
  const times = totals.filter(([name]) => name.endsWith('.ms'));
  const longest = Math.max(...times.map(([, ms]) => ms));
  for (const [name, ms] of times) {
    const service = name.slice(0, -'.ms'.length);
    const bar = '█'.repeat(Math.ceil((BAR_WIDTH * ms) / longest)).padEnd(BAR_WIDTH);
    console.log(
      `  ${service.padEnd(8)} ${bar} ${ms.toFixed(0).padStart(4)} ms in ${Totals.get(`${service}.calls`)} call(s)`,
    );
  }
  const others = totals
    .filter(([name]) => !/\.(ms|calls)$/.test(name))
    .map(([name, total]) => `${name}=${total}`);
  console.log(`  ${others.join(' ')} (${Totals.incomplete() ? 'incomplete: a reply was missed' : 'exact'})`);
}

export async function showCost(): Promise<void> {
  instrumentHttp();
  const [search, model] = await Promise.all([startShop('search'), startShop('model')]);
  const gateway = await startShop('gateway', { search: originOf(search), model: originOf(model) });
  const request = (heading: string, path: string): Promise<void> =>
    ActiveBaggage.run(null, async () => {
      await (await fetch(originOf(gateway) + path)).text();
      console.log(`\n${heading}`);
      draw();
    });
  await request(
    'What one request cost: client -> gateway -> search (three times), and a model that streams',
    '/',
  );
  await request("The same, but the gateway gives up on the model's stream", '/stuck');
  await Promise.all([gateway, search, model].map((service) => service.stop()));
}
