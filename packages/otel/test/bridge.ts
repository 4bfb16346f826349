import { context, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { configure, defineBag, onDiagnostic, t } from 'baggage-plane';
import { plain } from './sdk';

export const Order = defineBag(7, { tenant: [0, t.string], rows: [1, t.counter] });
export const { tenant, rows } = Order.fields;

export const entries = () => plain(propagation.getActiveBaggage());
export const pause = () => new Promise((resolve) => setImmediate(resolve));

/** Runs `fn` as an instrumentation runs the handler of a request with this header. */
export const request = (baggage, fn) => context.with(propagation.extract(ROOT_CONTEXT, { baggage }), fn);

/** The header that an instrumentation would send. */
export function sent(from = context.active()) {
  const carrier = {};
  propagation.inject(from, carrier);
  return carrier.baggage;
}

/** Resets the configuration around each test. Returns the codes of the running test's diagnostics. */
export function usePlane(transit) {
  const codes = [];
  onDiagnostic(({ code }) => codes.push(code));
  beforeEach(() => {
    configure({ transit, provider: 'atoms', accept: 'all', maxBytes: 8192, maxIncomingBytes: 1_048_576 });
    jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    codes.length = 0;
  });
  return codes;
}
