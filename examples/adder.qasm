// Adds the two-bit number a into b, modulo 4. The input 0110 is b = 1 and a = 2, and gives b = 3.
OPENQASM 2.0;
include "qelib1.inc";
qreg a[2];
qreg b[2];

ccx a[0], b[0], b[1];
cx a[0], b[0];
cx a[1], b[1];
