// A Yosys map that puts narrow adders and comparisons into LUTs.
// On a carry chain each would spend up to four more LUTs on getting in and out, and could share none with a multiplexer.
(* techmap_celltype = "$alu" *)
module narrow_adder (A, B, CI, BI, X, Y, CO);
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
    input [A_WIDTH-1:0] A;
    input [B_WIDTH-1:0] B;
    input CI, BI;
    output [Y_WIDTH-1:0] X, Y, CO;
    wire _TECHMAP_FAIL_ = Y_WIDTH > 6;

    wire [Y_WIDTH-1:0] a, b, carry = {CO, CI};
    genvar i;
    generate
        if (A_SIGNED && B_SIGNED) assign a = $signed(A), b = $signed(B);
        else assign a = A, b = B;
        for (i = 0; i < Y_WIDTH; i = i + 1) assign CO[i] = X[i] ? carry[i] : a[i];
    endgenerate
    assign X = a ^ b ^ {Y_WIDTH{BI}};
    assign Y = X ^ carry;
endmodule
