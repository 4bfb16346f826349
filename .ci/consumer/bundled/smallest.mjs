export { Items } from 'baggage-plane';
export { baggageFetch } from 'baggage-plane/fetch';
