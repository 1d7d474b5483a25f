// Adds a two-bit number into another, modulo 4, then gives the sum's Fourier transform.
OPENQASM 2.0;
include "qelib1.inc";
qreg a[2];
qreg b[2];

ccx a[0], b[0], b[1];
cx a[0], b[0];
cx a[1], b[1];

h b[1];
cu1(pi/2) b[0], b[1];
h b[0];
swap b[0], b[1];
