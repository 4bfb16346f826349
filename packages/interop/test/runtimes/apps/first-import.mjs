import 'baggage-plane/register';

export { default } from './default-export.mjs';
