export { ActiveBaggage } from './active-baggage';
export { Baggage } from './baggage';
export { onDiagnostic, type Diagnostic } from './diagnostics';
export type { BaggageContext, BaggageProvider } from './provider';
export { Totals } from './totals';
export type { Scope, TransitLayer } from './transit';
