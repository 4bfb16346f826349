import { undiciCases } from '../../../http/test/undici-cases';

if (parseInt(process.versions.node) >= 22) undiciCases('undici 8', require('undici8'));
else test.skip('undici 8 needs Node 22', () => {});
