import { fork } from 'node:child_process';
import { join } from 'node:path';
import type { Ports } from './call';

export interface Service {
  readonly ports: Required<Ports>;
  stop(): Promise<void>;
}

/** Runs a service in a process of its own, and waits until it listens. */
export async function start(
  name: 'relay' | 'store' | 'shop',
  upstream: object = {},
  env: NodeJS.ProcessEnv = {},
): Promise<Service> {
  const child = fork(join(__dirname, `${name}.js`), [JSON.stringify(upstream)], {
    env: { ...process.env, ...env },
  });
  const exited = new Promise((resolve) => child.once('exit', resolve));
  const ports = await new Promise<Required<Ports>>((resolve, reject) => {
    child.once('message', resolve).once('error', reject);
    void exited.then(() => reject(new Error(`The ${name} exited before it was listening`)));
  });
  return {
    ports,
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}

/** The service's side of `start`. It exits when its parent lets go of it, or dies. */
export function runService<Upstream = Required<Ports>>(listen: (upstream: Upstream) => Promise<Ports>): void {
  process.once('disconnect', () => process.exit());
  void listen(JSON.parse(process.argv[2]) as Upstream).then((ports) => process.send?.(ports));
}
