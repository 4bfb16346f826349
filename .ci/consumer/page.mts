import { configure, Items } from 'baggage-plane';
import { Totals } from 'baggage-plane/api';
import { baggageFetch } from 'baggage-plane/fetch';

configure({ sendTo: [location.hostname] });
Items.set('page', document.title);
const response: Response = await baggageFetch('/orders');
console.log(response.status, Totals.entries());

// @ts-expect-error None of our declarations may bring Node's types in.
console.log(Buffer);
