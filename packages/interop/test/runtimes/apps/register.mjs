import 'baggage-plane/register';
