// A Yosys map of adders and comparisons onto the ECP5's carry chain, which has two stages in a cell.
// With Yosys's own, nextpnr spends a cell on getting into a chain and one on getting out. Here each takes a stage at most.

// total = a + (b, or its complement) + START[{start_b, start_a}]
module carry_chain (start_a, start_b, a, b, complement, total);
    parameter WIDTH = 1;
    parameter [3:0] START = 0;
    localparam STAGES = (WIDTH + 3) / 2 * 2;
    // With D high, this passes on the carry if A differs from B xor C, and else makes it A.
    localparam [15:0] ADD = 16'h96aa;
    input start_a, start_b, complement;
    input [WIDTH-1:0] a, b;
    output [WIDTH:0] total;

    wire [STAGES-1:0] first = {a, start_a}, second = {b, start_b}, third = {{WIDTH{complement}}, 1'b1}, sum;
    wire [STAGES/2:0] carry;
    assign carry[0] = 0;  // the first stage never passes it on
    assign total = sum >> 1;
    genvar i;
    for (i = 0; i < STAGES; i = i + 2)
        CCU2C #(.INIT0(i ? ADD : {12'b0, START}), .INIT1(ADD), .INJECT1_0("NO"), .INJECT1_1("NO")) stages (
            .CIN(carry[i/2]), .COUT(carry[i/2+1]),
            .A0(first[i]), .B0(second[i]), .C0(third[i]), .D0(1'b1), .S0(sum[i]),
            .A1(first[i+1]), .B1(second[i+1]), .C1(third[i+1]), .D1(1'b1), .S1(sum[i+1])
        );
endmodule

(* techmap_celltype = "$alu" *)
module adder (A, B, CI, BI, X, Y, CO);
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
    input [A_WIDTH-1:0] A;
    input [B_WIDTH-1:0] B;
    input CI, BI;
    output [Y_WIDTH-1:0] X, Y, CO;
    wire _TECHMAP_FAIL_ = Y_WIDTH <= 4;  // LUTs do better

    wire [Y_WIDTH-1:0] a, b;
    wire [Y_WIDTH:0] total;
    if (A_SIGNED && B_SIGNED) assign a = $signed(A), b = $signed(B);
    else assign a = A, b = B;
    carry_chain #(.WIDTH(Y_WIDTH), .START(4'b1010)) chain (CI, 1'b1, a, b, BI, total);
    assign X = a ^ b ^ {Y_WIDTH{BI}};
    assign Y = total;
    assign CO = (total ^ X) >> 1;
endmodule

// A < B if B + ~A carries. No sum is wanted, so the lowest bit goes into the stage that starts the chain.
(* techmap_celltype = "$lt" *)
module less_than (A, B, Y);
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
    localparam WIDTH = A_WIDTH > B_WIDTH ? A_WIDTH : B_WIDTH;
    input [A_WIDTH-1:0] A;
    input [B_WIDTH-1:0] B;
    output [Y_WIDTH-1:0] Y;
    wire _TECHMAP_FAIL_ = WIDTH <= 4 || A_SIGNED || B_SIGNED;

    wire [WIDTH-1:0] a = A, b = B, total;
    if (WIDTH > 1)
        carry_chain #(.WIDTH(WIDTH - 1), .START(4'b0010)) chain (b[0], a[0], b[WIDTH-1:1], a[WIDTH-1:1], 1'b1, total);
    assign Y = total[WIDTH-1];
endmodule
