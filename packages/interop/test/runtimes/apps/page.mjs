import { ActiveBaggage, configure, Items, onDiagnostic, Totals } from 'baggage-plane';
import { baggageFetch } from 'baggage-plane/fetch';
import { errorsOf } from './mistakes.cjs';
import './timing.mjs';

const codes = [];
onDiagnostic(({ code }) => codes.push(code));

Object.assign(globalThis, { ActiveBaggage, baggageFetch, codes, configure, errorsOf, Items, Totals });
