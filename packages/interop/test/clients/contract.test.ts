import { httpClientContract } from '../../../http/test/client-suite';
import { load } from './load';

for (const [name, kind] of Object.entries(load('./clients').clients)) httpClientContract(name, kind);
